"""Stand-ins for a station's files in messages, which in the cache must outlive the files' names."""

import re
from collections.abc import Sequence

from microzone.messages import Message


def placeholders(count: int) -> list[str]:
    """Return what stands for each of a station's files."""
    return [f"<file {index}>" for index in range(count)]


def with_file_names(message: Message, files: Sequence[str]) -> Message:
    """Put a station's present file names into a message's values."""
    names = dict(zip(placeholders(len(files)), files, strict=True))
    return message.with_text(
        lambda text: re.sub(r"<file \d+>", lambda found: names.get(found[0], found[0]), text)
    )
