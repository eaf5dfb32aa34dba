"""How stations and boreholes are marked, the same in every picture, page and GIS style."""

from microzone.aliases import Json

# Label: Matplotlib's marker, and the fill. Shapes differ, so that colour is never the only sign.
SYMBOLS = {
    "Class A": ("o", "#ffffff"),
    "Class B": ("^", "#f4c542"),
    "Class C": ("v", "#e0662b"),
    "Pick": ("o", "#d9d9d9"),
    "No peak": ("s", "#9fd3e6"),
    "Failed or excluded": ("X", "#333333"),
}


def symbol_of(site: Json) -> str:
    """Return the key of a site's symbol."""
    if site["status"] in ("failed", "excluded"):
        return "Failed or excluded"
    if site["status"] == "no_peak" and site.get("class") != "C":
        return "No peak"
    return f"Class {site['class']}" if site.get("class") else "Pick"


def hole_symbol(hole: Json) -> str:
    """Return the legend entry of a point of the calibration."""
    if not hole["reached_bedrock"]:
        return "Stopped above bedrock"
    if hole["kind"] == "array":
        return "Array profile"
    return "Outlier" if hole.get("outlier") else "Borehole"
