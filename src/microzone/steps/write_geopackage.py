"""Write the vector layers for a GIS."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import pandas as pd
import pyogrio
import shapely

from microzone.aliases import Json
from microzone.errors import MicrozoneError
from microzone.files.folder import RESULTS, atomic, read_json
from microzone.files.rasters import read_raster
from microzone.files.spreadsheet import write_csv
from microzone.quality.derived import PERIOD_BREAKS_S, PERIOD_CLASSES
from microzone.report.qgis import layer_styles
from microzone.results.columns import BOREHOLES, Column, rounded, site_table
from microzone.results.rasters import read_grid
from microzone.spatial import zones
from microzone.steps.catalogue import CELLS, DEPTHS, MAPS, PROPOSALS, REVIEWS, Outcome
from microzone.steps.decluster_sites import pooled
from microzone.steps.site_data import load_sites, mapped, points_of

_DTYPES = {float: "float64", int: "Int64", bool: "boolean", str: "object"}
_CELL_COLUMNS = ("station", "status", "class", "f0_hz", "depth_m", "weight")


def run(job: Json) -> Outcome:
    """Write campaign.gpkg."""
    sites = load_sites(DEPTHS, CELLS, REVIEWS)
    columns, rows = site_table(sites)
    table = _frame(columns, rows)
    with_cell = [index for index, site in enumerate(sites) if site.get("cell")]
    cells = table.loc[with_cell, list(_CELL_COLUMNS)]
    cells["area_m2"] = [sites[index]["area_m2"] for index in with_cell]
    outline = list(filter(None, [shapely.from_wkb(read_json(CELLS)["boundary"])]))
    layers = {
        "sites": (table, _points(sites), "Point"),
        "voronoi": (cells, shapely.from_wkb([sites[i]["cell"] for i in with_cell]), "MultiPolygon"),
        "boundary": (pd.DataFrame({"area_m2": shapely.area(outline)}), outline, "MultiPolygon"),
    }
    if holes := read_json(DEPTHS)["boreholes"]:
        rows = [rounded(hole | {"used": not hole["unused"]}, BOREHOLES) for hole in holes]
        layers["boreholes"] = _frame(BOREHOLES, rows), _points(holes), "Point"
    if proposals := read_json(PROPOSALS):
        layers["next_sites"] = pd.DataFrame(proposals), _points(proposals), "Point"
    outcome = Outcome()
    if (MAPS / "period_class.tif").exists():
        layers |= _from_rasters(job, sites, outcome)
    # A fixed date, so that equal results are equal files.
    pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": "2000-01-01T00:00:00.000Z"})
    with atomic(RESULTS / "campaign.gpkg") as path, _told_plainly():
        for name, (frame, shapes, kind) in layers.items():
            _write_layer(path, name, frame, shapes, kind, job["crs"])
        zone_names = list(layers["microzones"][0].microzone) if "microzones" in layers else []
        pyogrio.write_dataframe(_styles(list(layers), zone_names), path, "layer_styles", "GPKG")
    return outcome


def _styles(names: list[str], zone_names: list[str]) -> Any:
    """Return the table in which QGIS looks for each layer's default style."""
    styles = layer_styles(zone_names)
    blank = dict.fromkeys(
        ("f_table_catalog", "f_table_schema", "styleSLD", "description", "owner", "ui"), ""
    )
    return pd.DataFrame(
        blank
        | {
            "f_table_name": name,
            "f_geometry_column": "geom",
            "styleName": name,
            "styleQML": styles[name],
            "useAsDefault": True,
            "update_time": pd.Timestamp("2000-01-01", tz="UTC"),
        }
        for name in names
    )


def _frame(columns: list[Column], rows: list[Json]) -> Any:
    return pd.DataFrame(
        {c.name: pd.Series([row[c.name] for row in rows], dtype=_DTYPES[c.kind]) for c in columns}
    )


def _points(rows: list[Json]) -> list[Any]:
    return [None if row["x"] is None else shapely.Point(row["x"], row["y"]) for row in rows]


def _from_rasters(
    job: Json, sites: list[Json], outcome: Outcome
) -> dict[str, tuple[Any, Any, str]]:
    """Return the layers of contours and microzones, and write microzones.csv."""
    grid, layers = read_grid(MAPS / "period_class.tif"), {}
    if (MAPS / "depth.tif").exists():
        lines = zones.contours(read_raster(MAPS / "depth.tif")[0], grid, job["contour_m"])
        frame = pd.DataFrame({"depth_m": pd.Series([level for level, _ in lines], dtype=float)})
        layers["depth_contours"] = frame, [line for _, line in lines], "LineString"
    divided = MAPS / f"{job['zones_by'].partition('_')[0]}.tif"
    if not divided.exists():
        outcome.unmade.append(f"no microzones: `maps.zones_by: {job['zones_by']}` needs that map.")
        return layers
    breaks = sorted(set(job["zone_breaks"])) or list(PERIOD_BREAKS_S)
    classes = read_raster(MAPS / "period_class.tif")[0]
    numbers = zones.numbered(read_raster(divided)[0], breaks) if job["zone_breaks"] else classes
    numbers = np.where(classes == 0, 0, numbers)
    used = mapped(sites, "ok")
    rows, shapes = [], []
    for zone in zones.microzones(numbers, grid, points_of(used)):
        low, high = [None, None, *breaks, None][zone.number :][:2]
        name = (
            "no resonance"
            if not zone.number
            else None
            if job["zone_breaks"]
            else PERIOD_CLASSES[zone.number - 1]
        )
        name = name or (
            f"below {high:g}"
            if low is None
            else f"{low:g} and above"
            if high is None
            else f"{low:g} to {high:g}"
        )
        row = {
            "microzone": name,
            "by": job["zones_by"],
            "from": low,
            "to": high,
            "area_m2": zone.polygon.area,
            "n_sites": len(zone.sites),
        }
        rows.append(row | pooled([used[at] for at in zone.sites], zone.weights))
        shapes.append(zone.polygon)
    write_csv(RESULTS / "microzones.csv", list(rows[0]), rows)
    frame = pd.DataFrame(rows).astype(
        dict.fromkeys(
            [name for name in rows[0] if name not in ("microzone", "by", "n_sites")], float
        )
    )
    layers["microzones"] = frame, shapes, "MultiPolygon"
    if rows[0]["microzone"] == "no resonance":
        layers["no_resonance"] = frame[["area_m2"]][:1], shapes[:1], "MultiPolygon"
    return layers


def _write_layer(path: Path, name: str, frame: Any, shapes: Any, kind: str, crs: str) -> None:
    layer = geopandas.GeoDataFrame(frame.reset_index(drop=True), geometry=list(shapes), crs=crs)
    layer.to_file(
        path,
        layer=name,
        driver="GPKG",
        geometry_type=kind,
        promote_to_multi=kind.startswith("Multi"),
        dataset_options={"VERSION": "1.2"},  # older GIS programs warn of later versions
    )


@contextlib.contextmanager
def _told_plainly() -> Iterator[None]:
    try:
        yield
    except RuntimeError as error:
        raise MicrozoneError(
            f"{RESULTS}/campaign.gpkg cannot be written ({str(error)[-120:]}). "
            "Check that the disk has room."
        ) from None
