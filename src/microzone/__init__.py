"""From ambient-noise recordings to maps of resonance frequency and sediment depth."""

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from microzone.earth.hv import diffuse_field_hv, surface_source_hv
    from microzone.earth.modes import Modes, effective_velocity_m_s, surface_wave_modes
    from microzone.earth.profile import Profile
    from microzone.earth.transfer import herak_hv, p_transfer, sh_transfer
    from microzone.errors import InputError, MicrozoneError
    from microzone.station.analysis import StationResult, analyse_station

_HOMES = {
    "InputError": "errors",
    "MicrozoneError": "errors",
    "StationResult": "station.analysis",
    "analyse_station": "station.analysis",
    "Modes": "earth.modes",
    "Profile": "earth.profile",
    "diffuse_field_hv": "earth.hv",
    "effective_velocity_m_s": "earth.modes",
    "herak_hv": "earth.transfer",
    "p_transfer": "earth.transfer",
    "sh_transfer": "earth.transfer",
    "surface_source_hv": "earth.hv",
    "surface_wave_modes": "earth.modes",
}
__all__ = [
    "InputError",
    "MicrozoneError",
    "Modes",
    "Profile",
    "StationResult",
    "analyse_station",
    "diffuse_field_hv",
    "effective_velocity_m_s",
    "herak_hv",
    "p_transfer",
    "sh_transfer",
    "surface_source_hv",
    "surface_wave_modes",
]


def __getattr__(name: str) -> Any:
    """Import each public name on first use."""
    if name not in _HOMES:
        raise AttributeError(f"module 'microzone' has no attribute {name!r}")
    return getattr(importlib.import_module(f"microzone.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
