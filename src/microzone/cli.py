"""The command line. Commands import their modules only when they run, so that help is instant."""

import argparse
import importlib
import os
import signal
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from microzone import __version__
from microzone.errors import InputError, explain
from microzone.messages import Message
from microzone.threads import use_one_thread


def _whole(least: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not text.isdecimal() or int(text) < least:
            raise argparse.ArgumentTypeError(f"`{text}` is not a whole number of {least} or more")
        return int(text)

    return parse


def _cores(text: str) -> int | None:
    return None if text == "all" else _whole(1)(text)


def _parser() -> tuple[argparse.ArgumentParser, dict[str, argparse.ArgumentParser]]:
    parser = argparse.ArgumentParser(
        prog="microzone",
        description="From ambient-noise recordings to maps of resonance frequency and depth.",
        epilog="Exit status: 0 done, 1 a step failed, 2 the input is wrong.",
    )
    parser.add_argument("--version", action="version", version=f"microzone {__version__}")
    parser.add_argument("--debug", action="store_true", help="show a traceback with each error")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def command(name: str, summary: str, *, folder: bool = True) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        sub.add_argument("--debug", action="store_true", help="show a traceback with each error")
        if folder:
            sub.add_argument("folder", metavar="DIR", type=Path, help="the campaign folder")
        return sub

    demo = command("demo", "write a synthetic basin campaign, and run it")
    demo.add_argument("--sites", type=_whole(4), default=60, metavar="N", help="default: 60")
    demo.add_argument("--seed", type=_whole(0), default=1, metavar="S", help="default: 1")
    demo.add_argument("--arrays", action="store_true", help="three arrays in place of boreholes")
    demo.add_argument("--no-run", action="store_true", help="only write the campaign")

    init = command("init", "start a campaign: a commented config and a draft station table")
    init.add_argument("--recordings", type=Path, metavar="FOLDER", help="draft from these files")

    command("check", "list every problem in settings, tables and files; compute nothing")

    run = command("run", "compute what is out of date")
    run.epilog = "Arguments after -- go to Snakemake."
    run.add_argument(
        "targets",
        metavar="TARGET",
        nargs="*",
        help="curves, sites, arrays, maps, report or sheets; default: all but sheets",
    )
    run.add_argument("--cores", "-c", type=_cores, metavar="N", help="default: all")
    run.add_argument("--profile", help="slurm, or the folder of a Snakemake profile")
    run.add_argument("-n", "--dry-run", action="store_true", help="say what would be computed")
    run.add_argument("--strict", action="store_true", help="exit with 1 if any station failed")

    prune = command("prune", "remove cached results that the campaign no longer needs")
    prune.add_argument("--all", action="store_true", help="empty the cache; the results stay")
    prune.add_argument("-n", "--dry-run", action="store_true", help="only say how much")

    station = command("station", "analyse one station, with no campaign", folder=False)
    station.add_argument("files", metavar="FILE", nargs="+", help="its recording's files")
    station.add_argument("--json", action="store_true", help="print a row of sites.csv as JSON")
    station.add_argument("--plot", type=Path, metavar="PNG", help="draw its sheet, as PNG or PDF")
    station.add_argument("--config", type=Path, metavar="YAML", help="a campaign's settings")
    station.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="a setting or a station column, such as curves.window_s=30 or components=ZNE",
    )

    model = command("model", "compute H/V and dispersion of a layered earth", folder=False)
    model.add_argument(
        "profile",
        metavar="PROFILE.csv",
        type=Path,
        help="thickness_m, vp_m_s, vs_m_s, density_kg_m3, and if you like damping_s, damping_p",
    )
    model.add_argument("--csv", type=Path, metavar="CSV", help="write every curve")
    model.add_argument("--plot", type=Path, metavar="PNG", help="draw them, as PNG or PDF")
    model.add_argument("--fmin-hz", type=float, default=0.2, metavar="F", help="default: 0.2")
    model.add_argument("--fmax-hz", type=float, default=20.0, metavar="F", help="default: 20")
    model.add_argument(
        "--frequencies", type=_whole(2), default=200, metavar="N", help="default: 200"
    )
    model.add_argument(
        "--modes", type=_whole(1), default=3, metavar="N", help="to list; default: 3"
    )
    model.add_argument(
        "--distance-m", type=float, metavar="R", help="of the effective mode; default: 0.35 λ"
    )
    return parser, commands.choices


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return the exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    extra: list[str] = []
    if "--" in words and "run" in words[:2]:
        words, extra = words[: words.index("--")], words[words.index("--") + 1 :]
    parser, commands = _parser()
    name = parser.parse_known_args(words or ["--help"])[0].command
    # Only a command's own parser lets targets follow options, as in `run DIR -n maps`.
    arguments = commands[name].parse_intermixed_args(words[words.index(name) + 1 :])
    arguments.snakemake = extra
    arguments.debug = "--debug" in words
    use_one_thread()
    if argv is None:  # as on Ctrl-C, so that jobs are ended and not left behind
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        return importlib.import_module(f"microzone.commands.{name}").main(arguments)
    except KeyboardInterrupt:
        print(Message("commands.stopped"), file=sys.stderr)
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except Exception as error:
        if arguments.debug:
            raise
        for line in str(explain(error)).splitlines():
            print(Message("engine.error", text=line), file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
