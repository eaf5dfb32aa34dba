"""From ambient-noise recordings to maps of resonance frequency and sediment depth."""

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from microzone.errors import InputError, MicrozoneError
    from microzone.single_station import StationResult, analyse_station

_HOMES = {
    "InputError": "errors",
    "MicrozoneError": "errors",
    "StationResult": "single_station",
    "analyse_station": "single_station",
}
__all__ = ["InputError", "MicrozoneError", "StationResult", "analyse_station"]


def __getattr__(name: str) -> Any:
    """Import each public name on first use."""
    if name not in _HOMES:
        raise AttributeError(f"module 'microzone' has no attribute {name!r}")
    return getattr(importlib.import_module(f"microzone.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
