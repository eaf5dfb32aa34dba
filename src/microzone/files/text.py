"""Decoding of the text files that people type and spreadsheets save."""

import codecs
import re
from pathlib import Path

from microzone.errors import InputError
from microzone.limits import MIB

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp932", "gb18030", "cp949", "big5", "cp1256", "cp1255"]


def read_limited(path: Path, label: str, limit_bytes: int) -> bytes:
    """Read a file, or say why it cannot be."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{label}: this is not a file. Give the path of a file.")
        size = path.stat().st_size
        if size > limit_bytes:
            raise InputError(
                f"{label}: {size / MIB:.0f} MB is over the limit of {limit_bytes // MIB} MB "
                "for this kind of file. Check that it is the right file."
            )
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(
            f"{label}: no such file. Paths are relative to the campaign folder, or absolute."
        ) from None
    except OSError as error:
        raise InputError(f"{label}: cannot be read ({error.strerror}).") from None


def marked_encoding(content: bytes) -> str | None:
    """Return the encoding that a byte-order mark, or UTF-16's pattern of zeros, shows."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[0:400:2], content[1:400:2]
    if odd and odd.count(0) > 0.7 * len(odd) and not even.count(0):
        return "utf-16-le"
    if odd and even.count(0) > 0.7 * len(even) and not odd.count(0):
        return "utf-16-be"
    return None


def decode(content: bytes, legacy_encoding: str | None = None) -> tuple[str, str | None]:
    """Return the text with Unix line ends, and the code page if one had to be assumed."""
    assumed = None
    if marked := marked_encoding(content):
        text = content.decode(marked, errors="replace")
    else:
        try:
            text = content.decode()
        except UnicodeDecodeError:
            if legacy_encoding is None:
                legacy_encoding = assumed = _likely_code_page(content)
            text = content.decode(legacy_encoding, errors="replace")
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    for line_end in ("\r\r\n", "\r\n", "\r") if "\r" in text else ():
        text = text.replace(line_end, "\n")
    return text, assumed


def _likely_code_page(content: bytes) -> str:
    mostly = content.decode(errors="replace")
    if len(re.findall(r"[^\0-\x7f\ufffd]", mostly)) > 2 * mostly.count("\ufffd"):
        return "utf-8"  # with a stray byte
    # Western words have single accents; whole words of high bytes are another script.
    if re.search(rb"[\x80-\xff]{4}", content):
        from charset_normalizer import from_bytes

        if best := from_bytes(content[:MIB], cp_isolation=_OTHER_SCRIPTS).best():
            return best.encoding
    return "cp1252"
