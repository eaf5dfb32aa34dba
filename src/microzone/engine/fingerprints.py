"""Fingerprints of files, settings and code: what the cache keys are made of."""

import functools
import hashlib
import json
import os
import re
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from importlib import metadata
from pathlib import Path
from typing import Any

from microzone.files.folder import STATE, recall_json, write_json
from microzone.shipped import PACKAGE, RESOURCES

_MEMORY = STATE / "fingerprints.json"
_IMPORT = re.compile(r"^\s*from (microzone[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_LIBRARY = re.compile(
    r"^\s*(?:from|import) (numpy|scipy|obspy|shapely|rasterio|pyproj|matplotlib|disba)\b",
    re.MULTILINE,
)
# The values of the settings are in every key already, so a new setting spoils no cache.
_NOT_CODE = {"microzone", "microzone.settings.model", "microzone.campaign.config_file"}
# A file written twice within one tick of a coarse clock keeps its times.
_COARSEST_CLOCK_NS = 2_000_000_000


def digest(content: Any) -> str:
    """Hash anything that JSON can hold."""
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=str).encode()).hexdigest()[
        :32
    ]


def hash_file(path: Path) -> str:
    """Return the SHA-256 of a file."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class FileMemory:
    """Remembers a fact about each file for as long as its size, mtime and ctime stay."""

    def __init__(self, root: Path) -> None:
        self._root = root
        self._known = recall_json(root / _MEMORY)
        self._seen: dict[str, list[Any]] = {}

    def facts(self, names: Iterable[str], find: Callable[[Path], Any]) -> dict[str, Any]:
        """Return ``find(file)`` for each file, or the OSError that it met."""
        facts: dict[str, Any] = {}
        stale = {}
        for name in dict.fromkeys(names):
            try:
                status = os.stat(os.path.join(self._root, name))
            except OSError as error:
                facts[name] = error
                continue
            stamp = [status.st_size, status.st_mtime_ns, status.st_ctime_ns]
            known = self._seen.get(name) or self._known.get(name)
            if known and known[:3] == stamp:
                facts[name], self._seen[name] = known[3], known
            else:
                stale[name] = stamp

        def look(name: str) -> Any:
            try:
                return find(self._root / name)
            except OSError as error:
                return error

        now_ns = time.time_ns()
        with ThreadPoolExecutor(4) as pool:
            for (name, stamp), fact in zip(stale.items(), pool.map(look, stale), strict=True):
                facts[name] = fact
                tick_ns = 20_000_000 if stamp[2] % 1_000_000_000 else _COARSEST_CLOCK_NS
                if not isinstance(fact, OSError) and now_ns - stamp[2] > tick_ns:
                    self._seen[name] = [*stamp, fact]
        return facts

    def save(self) -> None:
        """Keep what was learnt, and forget the files that were not asked for."""
        if self._seen != self._known:
            write_json(self._root / _MEMORY, self._seen)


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
    if "microzone.report.templates" in hashes:
        hashes["resources"] = _resources_digest()
    return digest([hashes, {library: library_version(library) for library in libraries}])


@functools.cache
def _resources_digest() -> str:
    return digest([hash_file(path) for path in sorted(RESOURCES.rglob("*")) if path.is_file()])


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
    if module in _NOT_CODE or not path.is_file():
        return None
    source = path.read_text(encoding="utf-8")
    imports = []
    for parent, names in _IMPORT.findall(source):
        imports += [parent, *(f"{parent}.{name}" for name in re.findall(r"\b[a-z]\w*", names))]
    return hashlib.sha256(source.encode()).hexdigest(), imports, set(_LIBRARY.findall(source))
