"""The rasters and folders that a campaign's results may have."""

from pathlib import Path

from microzone.files.folder import RESULTS

MAPS = RESULTS / "maps"
ARRAY_FOLDERS = RESULTS / "arrays"

# File stem: title and unit.
RASTERS = {
    "f0": ("Resonance frequency f0 (peak of the mean H/V curve)", "Hz"),
    "f0_sigma_ln": ("Uncertainty of f0 (deviation of ln f0)", "ln"),
    "t0": ("Resonance period T0", "s"),
    "t0_sigma_ln": ("Uncertainty of T0 (deviation of ln T0)", "ln"),
    "a0": ("Peak amplitude A0", "H/V"),
    "a0_sigma_ln": ("Uncertainty of A0 (deviation of ln A0)", "ln"),
    "period_class": ("Period class (Zhao et al. 2006)", "class"),
    "bedrock_elevation": ("Elevation of bedrock", "m"),
    "depth": ("Depth to bedrock", "m"),
    "depth_sigma_ln": ("Uncertainty of depth (deviation of ln depth)", "ln"),
}


def raster_file(stem: str, ending: str = ".tif") -> Path:
    """Return where a raster is, or its picture or style."""
    return MAPS / f"{stem}{ending}"


def raster_files(ending: str) -> list[str]:
    """Name a file for each raster."""
    return [str(raster_file(stem, ending)) for stem in RASTERS]
