"""The sites as the steps so far have left them."""

from pathlib import Path

from microzone.aliases import Array, Json
from microzone.files.folder import read_json
from microzone.steps.catalogue import SITES


def load_sites(*additions: Path) -> list[Json]:
    """Return the sites, each with the columns that later steps left in these files."""
    sites = read_json(SITES)
    for path in additions:
        for site, added in zip(sites, read_json(path)["sites"], strict=True):
            site.update(added)
    return sites


def mapped(sites: list[Json], status: str | None = None) -> list[Json]:
    """Return the mapped sites, in an order that the order of the table's rows does not change."""
    chosen = [site for site in sites if site["mapped"] and status in (None, site["status"])]
    return sorted(chosen, key=lambda site: (site["station"], site["x"], site["y"]))


def points_of(sites: list[Json]) -> Array:
    """Return x,y as rows."""
    import numpy as np

    return np.array([(site["x"], site["y"]) for site in sites], float).reshape(-1, 2)


def column_of(sites: list[Json], name: str, missing: float = float("nan")) -> Array:
    """Return one numeric column."""
    import numpy as np

    return np.array([missing if site.get(name) is None else site[name] for site in sites], float)
