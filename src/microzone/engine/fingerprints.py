"""Fingerprints of code. Snakemake does not see a change in a package that a job imports."""

import functools
import hashlib
import re
from importlib import metadata
from pathlib import Path

from microzone.files.hashes import digest, hash_file
from microzone.shipped import PACKAGE, RESOURCES

_IMPORT = re.compile(r"^\s*from (microzone[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_LIBRARY = re.compile(
    r"^\s*(?:from|import) (numpy|scipy|obspy|shapely|rasterio|pyproj|matplotlib|disba)\b",
    re.MULTILINE,
)
# The values of the settings are in every key already, so a new setting spoils no cache.
_NOT_CODE = re.compile(r"microzone(\.settings\..*|\.campaign\.config_file)?")
# What a module reads besides code.
_DATA = {
    "microzone.report.templates": RESOURCES,
    "microzone.survey.relations": RESOURCES / "depth_relations.csv",
}
# These leave only codes in the cache, so that new wording recomputes no station.
_WORDLESS_STEPS = ("compute_curves", "assess_stations")


def step_digests() -> dict[str, str]:
    """Hash every step."""
    return {path.stem: step_digest(path.stem) for path in (PACKAGE / "steps").glob("[a-z]*.py")}


@functools.cache
def step_digest(step: str) -> str:
    """Hash a step's code and, if it writes sentences, their templates."""
    code = code_digest(f"microzone.steps.{step}")
    return (
        code if step in _WORDLESS_STEPS else digest([code, _data_digest(PACKAGE / "messages/en")])
    )


@functools.cache
def code_digest(module: str) -> str:
    """Hash a module, all of ours that it imports, and the versions of the libraries they use."""
    hashes, libraries = {}, set()
    pending = [module]
    while pending:
        name = pending.pop()
        if name not in hashes and (found := _scan(name)):
            hashes[name], imports, used = found
            pending += imports
            libraries |= used
    data = [_data_digest(path) for name, path in _DATA.items() if name in hashes]
    return digest([hashes, data, {library: library_version(library) for library in libraries}])


@functools.cache
def _data_digest(path: Path) -> str:
    return digest([hash_file(own) for own in [path, *sorted(path.rglob("*"))] if own.is_file()])


@functools.cache
def library_version(name: str) -> str | None:
    """Return the installed version of a package, without importing it."""
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return None


@functools.cache
def _scan(module: str) -> tuple[str, list[str], set[str]] | None:
    path = PACKAGE.joinpath(*module.split(".")[1:]).with_suffix(".py")
    if _NOT_CODE.fullmatch(module) or not path.is_file():
        return None
    source = path.read_text(encoding="utf-8")
    imports = []
    for parent, names in _IMPORT.findall(source):
        imports += [parent, *(f"{parent}.{name}" for name in re.findall(r"\b[a-z]\w*", names))]
    return hashlib.sha256(source.encode()).hexdigest(), imports, set(_LIBRARY.findall(source))
