"""`microzone run`: plan, let Snakemake work, and say how it went."""

import argparse
import difflib
from pathlib import Path

from microzone.campaign import lock
from microzone.campaign.folder import CONFIG
from microzone.commands import engine
from microzone.errors import InputError
from microzone.steps.catalogue import STEPS, TARGETS, needed_for
from microzone.steps.plan import Plan, make_plan, save_plan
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
        print("\n".join(_preview(make_plan(root.resolve()), needed_for(targets))))
        return 0
    options = engine.Options(
        arguments.cores, arguments.profile, arguments.snakemake, arguments.debug
    )
    return run(root, targets, options, strict=arguments.strict)


def run(root: Path, targets: list[str], options: engine.Options, *, strict: bool = False) -> int:
    """Bring a campaign's results up to date, and return the exit status."""
    if not (root / CONFIG.parent).is_dir():
        make_plan(root)  # says that this is no campaign, before anything is written into it
    descriptor = lock.acquire(root)
    try:
        saved = save_plan(root, make_plan(root.resolve()), options.batch_cores)
        if not engine.run_snakemake(root, targets, saved, options, descriptor):
            return 0
        summary = summarise(root, needed_for(targets))
    finally:
        lock.release(root)
    print("\n".join(summary.lines))
    return int(summary.unmade or (strict and summary.failed > 0))


def _preview(plan: Plan, steps: list[str]) -> list[str]:
    count = sum(not task.has_curves for task in plan.tasks)
    lines = [f"Would make {STEPS[name].makes}." for name in steps if name in plan.stale]
    return [f"Would compute the curves of {count} stations.", *lines]
