"""Decoding of the text files that people type and spreadsheets save."""

import codecs
import re
from pathlib import Path

from microzone.errors import InputError
from microzone.limits import MIB
from microzone.messages import Message

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp932", "gb18030", "cp949", "big5", "cp1256", "cp1255"]

# These thresholds are our own choices.
_PROBED_BYTES = 400  # a few lines, which are enough to show UTF-16's zeros
_UTF16_ZERO_SHARE = 0.7  # of the high bytes; Latin letters and digits have zero there
_UTF8_SOUND_PER_BROKEN = 2  # a code page seldom makes a sound UTF-8 letter by chance
# Western words have single accents; four high bytes in a row are a word in another script.
_OTHER_SCRIPT_WORD = re.compile(rb"[\x80-\xff]{4}")


def read_limited(path: Path, label: str | Message, limit_bytes: int) -> bytes:
    """Read a file, or say why it cannot be."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(Message("files.not_a_file", file=label))
        size = path.stat().st_size
        if size > limit_bytes:
            raise InputError(
                Message(
                    "files.too_large", file=label, size_mb=size / MIB, limit_mb=limit_bytes // MIB
                )
            )
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(Message("files.no_such_file", file=label)) from None
    except OSError as error:
        raise InputError(Message("files.unreadable", file=label, reason=error.strerror)) from None


def marked_encoding(content: bytes) -> str | None:
    """Return the encoding that a byte-order mark, or UTF-16's pattern of zeros, shows."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[0:_PROBED_BYTES:2], content[1:_PROBED_BYTES:2]
    if odd and odd.count(0) > _UTF16_ZERO_SHARE * len(odd) and not even.count(0):
        return "utf-16-le"
    if odd and even.count(0) > _UTF16_ZERO_SHARE * len(even) and not odd.count(0):
        return "utf-16-be"
    return None


def decode(content: bytes, legacy_encoding: str | None = None) -> tuple[str, str | None]:
    """Return the text with Unix line ends, and the code page if one had to be assumed."""
    assumed = None
    if marked := marked_encoding(content):
        text = content.decode(marked, errors="replace")
        if marked.startswith("utf-8") and text.count("\ufffd") > content.count("\ufffd".encode()):
            assumed = "utf-8"  # with a stray byte, as in a file that has no mark
    else:
        try:
            text = content.decode()
        except UnicodeDecodeError:
            if legacy_encoding is None:
                legacy_encoding = assumed = _likely_code_page(content)
            text = content.decode(legacy_encoding, errors="replace")
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\r" in text:
        for line_end in ("\r\r\n", "\r\n", "\r"):
            text = text.replace(line_end, "\n")
    return text, assumed


def _likely_code_page(content: bytes) -> str:
    as_utf8 = content.decode(errors="replace")
    sound_letters = len(re.findall(r"[^\0-\x7f\ufffd]", as_utf8))
    if sound_letters > _UTF8_SOUND_PER_BROKEN * as_utf8.count("\ufffd"):
        return "utf-8"  # with a stray byte
    if _OTHER_SCRIPT_WORD.search(content):
        from charset_normalizer import from_bytes

        if best := from_bytes(content[:MIB], cp_isolation=_OTHER_SCRIPTS).best():
            return best.encoding
    return "cp1252"
