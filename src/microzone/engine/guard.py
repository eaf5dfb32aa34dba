"""What Snakemake cannot know to be out of date, and what is tidied round a run."""

import functools
import os
import shutil
from collections.abc import Callable, Iterable
from pathlib import Path

from microzone.engine import cache
from microzone.engine.job import PROGRESS, Manifest
from microzone.files.folder import PARTIAL, RESULTS, WORK
from microzone.files.hashes import hash_file
from microzone.files.records import recall


def untrusted(manifests: Iterable[str], is_on_record: Callable[[str], bool]) -> set[str]:
    """Return the manifests whose jobs must run, whatever Snakemake finds.

    It takes a file for sound if it is there, even an edited one or one of which it has no record,
    and it knows nothing of the files that a manifest lists. After a copy, its dates mean nothing.
    """
    hashed = functools.cache(lambda name: hash_file(Path(name)))

    def is_sound(path: str) -> bool:
        manifest = recall(Path(path), Manifest)
        try:
            return (
                manifest is not None
                and is_on_record(path)
                and all(os.path.getsize(name) == size for name, size in manifest.files.items())
                and all(hashed(name) == sha for name, sha in manifest.inputs.items())
                and _has_its_assessments(manifest)
            )
        except OSError:
            return False

    return {path for path in manifests if not is_sound(path)}


def _has_its_assessments(manifest: Manifest) -> bool:
    """Later steps read the entries made for the neighbours' choices, of which no plan knows."""
    entries = manifest.outcome.entries if manifest.given["step"] == "collect_sites" else []
    return all(map(cache.is_reusable, entries))


def sweep(root: Path) -> None:
    """Remove the files that killed jobs were writing, where people or steps would meet them."""
    shutil.rmtree(root / PROGRESS, ignore_errors=True)
    for folder in (RESULTS, WORK):
        for path in (root / folder).rglob(f"{PARTIAL}*"):
            path.unlink(missing_ok=True)


def remove_void(root: Path, manifests: Iterable[Manifest]) -> None:
    """Remove the empty files that stood for results which the data did not allow."""
    for manifest in manifests:
        for name in manifest.void:
            (root / name).unlink(missing_ok=True)
