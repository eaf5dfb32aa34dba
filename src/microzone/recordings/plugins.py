"""ObsPy's readers, loaded one at a time and called directly."""

import functools
from collections.abc import Callable
from typing import Any

from obspy.core.util.base import ENTRY_POINTS
from obspy.core.util.misc import buffered_load_entry_point


@functools.cache
def plugin(format_name: str, function: str) -> Callable[..., Any]:
    """Return a format's `isFormat` or `readFormat`."""
    entry = ENTRY_POINTS["waveform"][format_name]
    group = f"obspy.plugin.waveform.{format_name}"
    return buffered_load_entry_point(entry.dist.name, group, function)
