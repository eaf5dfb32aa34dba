"""Snakemake, started early so that its second of imports passes while the run is planned.

It begins once a line arrives on standard input, and ends unheard if that closes first.
"""

import gc
import sys
import threading

if __name__ == "__main__":
    gc.disable()
    from snakemake import cli

    gc.freeze()
    gc.enable()
    if sys.stdin.readline():
        try:
            cli.main(sys.argv[1:])
        finally:
            # Snakemake leaves a timer running, which would hold the exit up for a second.
            for thread in threading.enumerate():
                if isinstance(thread, threading.Timer):
                    thread.cancel()
            gc.freeze()
