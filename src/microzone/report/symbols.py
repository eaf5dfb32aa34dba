"""How stations and boreholes are marked, the same in every picture, page and GIS style."""

from microzone.station.record import Site
from microzone.survey.records import Hole

# Label: Matplotlib's marker, and the fill. Shapes differ, so that colour is never the only sign.
SYMBOLS = {
    "Class A": ("o", "#ffffff"),
    "Class B": ("^", "#f4c542"),
    "Class C": ("v", "#e0662b"),
    "Pick": ("o", "#d9d9d9"),
    "No peak": ("s", "#9fd3e6"),
    "Failed or excluded": ("X", "#333333"),
}


def symbol_of(site: Site) -> str:
    """Return the key of a site's symbol."""
    if not site.is_measured:
        return "Failed or excluded"
    if site.status == "no_peak" and site.quality_class != "C":
        return "No peak"
    return f"Class {site.quality_class}" if site.quality_class else "Pick"


def hole_symbol(hole: Hole) -> str:
    """Return the legend entry of a point of the calibration."""
    if not hole.reached_bedrock:
        return "Stopped above bedrock"
    if hole.kind == "array":
        return "Array profile"
    return "Outlier" if hole.fit and hole.fit.is_outlier else "Borehole"
