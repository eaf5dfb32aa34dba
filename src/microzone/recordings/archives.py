"""Unpacking zip, gzip, bzip2 and tar in memory, within limits."""

import bz2
import io
import tarfile
import zipfile
import zlib
from pathlib import PurePosixPath

from microzone import limits
from microzone.errors import InputError
from microzone.files.sources import natural_order

_DEEPEST = 3
_PIECE_BYTES = 2**14

Member = tuple[str, bytes]


def unpack(name: str, content: bytes, notes: list[str]) -> list[Member] | None:
    """Return the files in an archive by name, or None if it is no archive."""
    allowed = max(limits.ALWAYS_UNPACKED_BYTES, limits.UNPACKING_RATIO * len(content))
    budget = _Budget(min(allowed, limits.RECORDING_BYTES))
    return _unpack(name, content, budget, notes, 0)


class _Budget:
    def __init__(self, limit_bytes: int) -> None:
        self.limit_bytes = self.left_bytes = limit_bytes
        self.members = 0

    def spend(self, size_bytes: int, members: int = 0) -> None:
        self.left_bytes -= size_bytes
        self.members += members
        if self.left_bytes < 0 or self.members > limits.ARCHIVE_MEMBERS:
            raise InputError(
                f"unpacks to more than {self.limit_bytes // limits.MIB:,} MB or "
                f"{limits.ARCHIVE_MEMBERS:,} files, the limit for an archive of its size. "
                "Unpack it yourself, and name this station's files."
            )


def _unpack(
    name: str, content: bytes, budget: _Budget, notes: list[str], depth: int
) -> list[Member] | None:
    if content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        members = _zip(content, budget, notes)
    elif content.startswith(b"\x1f\x8b") or (content[:3], content[4:10]) == (b"BZh", b"1AY&SY"):
        members = [(PurePosixPath(name).stem, _stream(content, budget, notes))]
    elif content[257:262] == b"ustar":
        members = _tar(content, budget)
    else:
        return None
    if depth == _DEEPEST:
        raise InputError("holds archives within archives. Unpack it yourself.")
    files = []
    for member in sorted(members, key=lambda member: natural_order(member[0])):
        if not any(part.startswith(("._", ".DS_", "__MACOSX")) for part in member[0].split("/")):
            files += _unpack(*member, budget, notes, depth + 1) or [member]
    return files


def _zip(content: bytes, budget: _Budget, notes: list[str]) -> list[Member]:
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except Exception:  # zipfile raises many types on damaged input
        raise InputError("the zip is cut off or damaged. Copy it again.") from None
    entries = [entry for entry in archive.infolist() if not entry.is_dir()]
    if any(entry.filename == "xl/workbook.xml" for entry in entries):
        raise InputError("this is a spreadsheet. Save its columns as CSV.")
    budget.spend(sum(entry.file_size for entry in entries), len(entries))
    members = []
    for entry in entries:
        if entry.flag_bits & 1:
            raise InputError("the zip needs a password. Unpack it yourself.")
        try:
            with archive.open(entry) as file:
                members.append((entry.filename, file.read(entry.file_size + 1)))
        except Exception:
            notes.append(f"{entry.filename} in it is damaged, and is left out.")
    return members


def _tar(content: bytes, budget: _Budget) -> list[Member]:
    members = []
    try:
        with tarfile.open(fileobj=io.BytesIO(content), mode="r:") as archive:
            for entry in archive:
                budget.spend(entry.size if entry.issparse() else 0, 1)
                if entry.isfile() and (file := archive.extractfile(entry)):
                    members.append((entry.name, file.read()))
    except (tarfile.TarError, ValueError):
        raise InputError("the tar archive is cut off or damaged. Copy it again.") from None
    return members


def _stream(content: bytes, budget: _Budget, notes: list[str]) -> bytes:
    """Decompress piece by piece, so that a bomb is stopped and a cut-off file gives its start."""
    magic, output, at = content[:2], io.BytesIO(), 0
    while content.startswith(magic, at):
        engine = bz2.BZ2Decompressor() if magic == b"BZ" else zlib.decompressobj(wbits=31)
        while not engine.eof and at < len(content):
            piece = content[at : at + _PIECE_BYTES]
            at += len(piece)
            try:
                budget.spend(output.write(engine.decompress(piece, budget.left_bytes + 1)))
            except (zlib.error, OSError):
                # A checksum fails only at the end, so nothing before it can be trusted either.
                raise InputError("the compressed data are damaged. Copy it again.") from None
        if not engine.eof:
            notes.append("the compressed file is cut off; what comes before the cut is used.")
        at -= len(engine.unused_data)
    return output.getvalue()
