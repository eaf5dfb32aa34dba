"""`microzone run`: plan, let Snakemake work, and say how it went."""

import argparse
import difflib
from pathlib import Path

from microzone.commands import engine
from microzone.engine import lock
from microzone.engine.fingerprints import library_version
from microzone.errors import InputError
from microzone.files.folder import CONFIG
from microzone.steps.catalogue import TARGETS, needed_for
from microzone.steps.summary import summarise


def main(arguments: argparse.Namespace) -> int:
    """Run the command."""
    root, targets = arguments.folder, arguments.targets or ["all"]
    for target in targets:
        if target not in TARGETS:
            near = difflib.get_close_matches(target, TARGETS, 1)
            cure = f"Did you mean `{near[0]}`?" if near else f"There are {', '.join(TARGETS)}."
            raise InputError(f"`{target}` is not a target. {cure}")
    if arguments.dry_run:
        from microzone.commands.preview import preview
        from microzone.steps.plan import make_plan

        print("\n".join(preview(root, make_plan(root.resolve()), needed_for(targets))))
        return 0
    options = engine.Options(
        arguments.cores, arguments.profile, arguments.snakemake, arguments.debug
    )
    return run(root, targets, options, strict=arguments.strict)


def run(root: Path, targets: list[str], options: engine.Options, *, strict: bool = False) -> int:
    """Bring a campaign's results up to date, and return the exit status."""
    if not (root / CONFIG.parent).is_dir():
        raise InputError(
            f"{root} is not a campaign: it has no {CONFIG}. Start one with `microzone init`."
        )
    if options.profile == "slurm" and library_version("snakemake-executor-plugin-slurm") is None:
        raise InputError(
            "--profile slurm needs Snakemake's Slurm plugin: "
            "pip install snakemake-executor-plugin-slurm"
        )
    descriptor = lock.acquire(root)
    try:
        with engine.Snakemake(root, targets, options, descriptor) as snakemake:
            from microzone.steps.plan import make_plan, save_plan

            cores = None if options.is_remote else options.usable_cores
            plan = make_plan(root.resolve())
            if "arrays" in targets and not plan.inputs.arrays:
                raise InputError(f"{CONFIG}: there are no arrays. Name their table in `arrays`.")
            if not snakemake.run(save_plan(root, plan, cores)):
                return 0
        summary = summarise(root, needed_for(targets))
    finally:
        lock.release(root)
    print("\n".join(summary.lines))
    return int(summary.unmade or (strict and summary.failed > 0))
