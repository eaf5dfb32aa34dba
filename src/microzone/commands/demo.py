"""`microzone demo`: write a synthetic campaign, and run it."""

import argparse
import shlex

from microzone.campaign.demo import write_demo
from microzone.commands import engine, run


def main(arguments: argparse.Namespace) -> int:
    """Run the command."""
    root = arguments.folder
    write_demo(root, arguments.sites, arguments.seed, arrays=arguments.arrays)
    print(
        f"Wrote a synthetic basin of {arguments.sites} sites to {root}, a few of them bad on "
        f"purpose. The true values are in {root / 'truth'}.",
        flush=True,
    )
    if arguments.no_run:
        print(f"Next: microzone run {shlex.quote(str(root))}")
        return 0
    return run.run(root, ["all"], engine.Options(debug=arguments.debug))
