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
from microzone.messages import Message

_DEEPEST_LEVELS = 3  # our choice: enough for a gzipped file in a .tar.gz
_PIECE_BYTES = 2**14
_ZIP_ENCRYPTED_FLAG = 1

Member = tuple[str, bytes]


def unpack(name: str, content: bytes, notes: list[Message]) -> list[Member] | None:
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
                Message(
                    "recordings.archive_too_large",
                    limit_mb=self.limit_bytes // limits.MIB,
                    limit_files=limits.ARCHIVE_MEMBERS,
                )
            )


def _unpack(
    name: str, content: bytes, budget: _Budget, notes: list[Message], depth: int
) -> list[Member] | None:
    is_gzip = content.startswith(b"\x1f\x8b")
    is_bzip2 = content.startswith(b"BZh") and content[4:10] == b"1AY&SY"
    if content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        members = _zip(content, budget, notes)
    elif is_gzip or is_bzip2:
        members = [(PurePosixPath(name).stem, _stream(content, budget, notes))]
    elif content[257:262] == b"ustar":
        members = _tar(content, budget)
    else:
        return None
    if depth == _DEEPEST_LEVELS:
        raise InputError(Message("recordings.nested_archives"))
    files = []
    for member in sorted(members, key=lambda member: natural_order(member[0])):
        if not any(part.startswith(("._", ".DS_", "__MACOSX")) for part in member[0].split("/")):
            files += _unpack(*member, budget, notes, depth + 1) or [member]
    return files


def _zip(content: bytes, budget: _Budget, notes: list[Message]) -> list[Member]:
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except Exception:  # zipfile raises many types on damaged input
        raise InputError(Message("recordings.zip_damaged")) from None
    entries = [entry for entry in archive.infolist() if not entry.is_dir()]
    if any(entry.filename == "xl/workbook.xml" for entry in entries):
        raise InputError(Message("recordings.spreadsheet"))
    budget.spend(sum(entry.file_size for entry in entries), len(entries))
    members = []
    for entry in entries:
        if entry.flag_bits & _ZIP_ENCRYPTED_FLAG:
            raise InputError(Message("recordings.zip_password"))
        try:
            with archive.open(entry) as file:
                members.append((entry.filename, file.read(entry.file_size + 1)))
        except Exception:
            notes.append(Message("recordings.member_damaged", member=entry.filename))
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
        raise InputError(Message("recordings.tar_damaged")) from None
    return members


def _stream(content: bytes, budget: _Budget, notes: list[Message]) -> bytes:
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
                raise InputError(Message("recordings.compressed_damaged")) from None
        if not engine.eof:
            notes.append(Message("recordings.compressed_cut_off"))
        at -= len(engine.unused_data)
    return output.getvalue()
