"""`microzone demo`: write a synthetic campaign, and run it."""

import argparse
import shlex

from microzone.campaign.demo import write_demo
from microzone.commands import run
from microzone.engine.runner import Options
from microzone.messages import Message


def main(arguments: argparse.Namespace) -> int:
    """Run the command."""
    root = arguments.folder
    write_demo(root, arguments.sites, arguments.seed, arrays=arguments.arrays)
    print(
        Message("commands.demo_written", count=arguments.sites, folder=root, truth=root / "truth"),
        flush=True,
    )
    if arguments.no_run:
        print(Message("commands.next_run", folder=shlex.quote(str(root))))
        return 0
    return run.run(root, ["all"], Options(debug=arguments.debug))
