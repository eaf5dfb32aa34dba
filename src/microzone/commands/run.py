"""`microzone run`: plan, let Snakemake work, and say how it went."""

import argparse
import difflib
from pathlib import Path

from microzone.engine import guard, lock
from microzone.engine.runner import Options, Snakemake
from microzone.engine.summary import manifests_of, summarise
from microzone.errors import InputError
from microzone.files.folder import CONFIG
from microzone.messages import Message

TARGETS = ("curves", "sites", "arrays", "maps", "all", "report", "sheets")  # rules of the Snakefile


def main(arguments: argparse.Namespace) -> int:
    """Run the command."""
    root, targets = arguments.folder, arguments.targets or ["all"]
    for target in targets:
        if target not in TARGETS:
            if near := difflib.get_close_matches(target, TARGETS, 1):
                raise InputError(Message("commands.target_misspelt", target=target, near=near[0]))
            raise InputError(Message("commands.target_unknown", target=target, known=TARGETS))
    if arguments.dry_run:
        return _preview(root, targets)
    options = Options(arguments.cores, arguments.profile, arguments.snakemake, arguments.debug)
    return run(root, targets, options, strict=arguments.strict)


def _preview(root: Path, targets: list[str]) -> int:
    with Snakemake(root, targets, Options(is_dry=True), None) as snakemake:
        from microzone.engine.planning import make_plan
        from microzone.engine.preview import preview

        planned = make_plan(root.resolve())
        print(*preview(root, planned, snakemake.run(planned.plan)), sep="\n")
    return 0


def run(root: Path, targets: list[str], options: Options, *, strict: bool = False) -> int:
    """Bring a campaign's results up to date, and return the exit status."""
    if not (root / CONFIG.parent).is_dir():
        raise InputError(Message("commands.no_campaign", folder=root, config=CONFIG))
    if options.profile == "slurm":
        from microzone.engine.fingerprints import library_version

        if library_version("snakemake-executor-plugin-slurm") is None:
            raise InputError(Message("commands.no_slurm_plugin"))
    if "--unlock" in options.extra:
        (root / lock.MARKER).unlink(missing_ok=True)
    descriptor = lock.acquire(root)
    try:
        with Snakemake(root, targets, options, descriptor) as snakemake:
            from microzone.engine.planning import make_plan  # while Snakemake imports its own

            planned = make_plan(root.resolve())
            if "arrays" in targets and not planned.plan.n_arrays:
                raise InputError(Message("commands.no_arrays", config=CONFIG))
            if snakemake.is_question:
                snakemake.answer(planned.plan)
                return 0
            planned.memory.save()
            manifests = manifests_of(root, snakemake.run(planned.plan))
        guard.remove_void(root, manifests)
        summary = summarise(root, planned.plan, manifests)
    finally:
        lock.release(root)
    print("\n".join(summary.lines))
    return int(summary.unmade or (strict and summary.failed > 0))
