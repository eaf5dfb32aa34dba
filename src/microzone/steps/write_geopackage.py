"""Write the vector layers for a GIS."""

from pathlib import Path
from typing import Any

import geopandas
import pandas as pd
import pyogrio
import shapely

from microzone.aliases import Json
from microzone.campaign.folder import RESULTS, atomic, read_json
from microzone.campaign.result_columns import site_table
from microzone.errors import MicrozoneError
from microzone.steps.catalogue import CELLS, DEPTHS, REVIEWS, Outcome
from microzone.steps.site_data import load_sites

_DTYPES = {float: "float64", int: "Int64", bool: "boolean", str: "object"}
_CELL_COLUMNS = ("station", "status", "class", "f0_hz", "depth_m", "weight")


def run(job: Json) -> Outcome:
    """Write campaign.gpkg."""
    sites = load_sites(DEPTHS, CELLS, REVIEWS)
    columns, rows = site_table(sites)
    table = pd.DataFrame(
        {c.name: pd.Series([row[c.name] for row in rows], dtype=_DTYPES[c.kind]) for c in columns}
    )
    points = [None if site["x"] is None else shapely.Point(site["x"], site["y"]) for site in sites]
    with_cell = [index for index, site in enumerate(sites) if site.get("cell")]
    cells = table.loc[with_cell, list(_CELL_COLUMNS)]
    cells["area_m2"] = [sites[index]["area_m2"] for index in with_cell]
    outline = list(filter(None, [shapely.from_wkb(read_json(CELLS)["boundary"])]))
    layers = {
        "sites": (table, points, "Point"),
        "voronoi": (cells, shapely.from_wkb([sites[i]["cell"] for i in with_cell]), "MultiPolygon"),
        "boundary": (pd.DataFrame({"area_m2": shapely.area(outline)}), outline, "MultiPolygon"),
    }
    # A fixed date, so that equal results are equal files.
    pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": "2000-01-01T00:00:00.000Z"})
    with atomic(RESULTS / "campaign.gpkg") as path:
        for name, (frame, shapes, kind) in layers.items():
            _write_layer(path, name, frame, shapes, kind, job["crs"])
    return Outcome()


def _write_layer(path: Path, name: str, frame: Any, shapes: Any, kind: str, crs: str) -> None:
    layer = geopandas.GeoDataFrame(frame.reset_index(drop=True), geometry=list(shapes), crs=crs)
    try:
        layer.to_file(
            path,
            layer=name,
            driver="GPKG",
            geometry_type=kind,
            promote_to_multi=kind.startswith("Multi"),
            dataset_options={"VERSION": "1.2"},  # older GIS programs warn of later versions
        )
    except RuntimeError as error:
        raise MicrozoneError(
            f"{RESULTS}/campaign.gpkg cannot be written ({error}). Check that the disk has room."
        ) from None
