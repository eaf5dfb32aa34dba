"""The vector layers for a GIS, and the GeoPackage that holds them."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import geopandas
import pandas as pd
import pyogrio
import shapely

from microzone.aliases import Json
from microzone.errors import MicrozoneError
from microzone.files.columns import Column
from microzone.files.folder import atomic
from microzone.messages import Message
from microzone.results.columns import BOREHOLES, site_columns
from microzone.station.record import Site
from microzone.survey.microzones import Microzone
from microzone.survey.records import Hole, Proposal

_DTYPES = {float: "float64", int: "Int64", bool: "boolean", str: "object"}
_CELL_COLUMNS = ["station", "status", "class", "f0_hz", "depth_m", "weight"]
_FIXED_DATE = "2000-01-01"  # so that equal results are equal files


@dataclass(frozen=True)
class Layer:
    """A table, and a shape for each of its rows."""

    frame: Any
    shapes: Sequence[Any]
    kind: str


def survey_layers(
    sites: list[Site], boundary_wkb: str | None, holes: list[Hole], proposals: list[Proposal]
) -> dict[str, Layer]:
    """Return the layers that need no raster."""
    table = _frame(site_columns(sites), sites)
    shares = {at: site.share for at, site in enumerate(sites) if site.share and site.share.cell}
    cells = table.loc[list(shares), _CELL_COLUMNS]
    cells["area_m2"] = [share.area_m2 for share in shares.values()]
    polygons = shapely.from_wkb([share.cell for share in shares.values()])
    outline = [shapely.from_wkb(boundary_wkb)] if boundary_wkb else []
    layers = {
        "sites": Layer(table, [_point(s.station.x, s.station.y) for s in sites], "Point"),
        "voronoi": Layer(cells, polygons, "MultiPolygon"),
        "boundary": Layer(
            pd.DataFrame({"area_m2": shapely.area(outline)}), outline, "MultiPolygon"
        ),
    }
    if holes:
        points = [_point(hole.x, hole.y) for hole in holes]
        layers["boreholes"] = Layer(_frame(BOREHOLES, holes), points, "Point")
    if proposals:
        frame = pd.DataFrame(map(asdict, proposals)).dropna(axis="columns", how="all")
        layers["next_sites"] = Layer(frame, [_point(p.x, p.y) for p in proposals], "Point")
    return layers


def contour_layer(contours: list[tuple[float, Any]]) -> Layer:
    """Return the contours of depth."""
    frame = pd.DataFrame({"depth_m": pd.Series([level for level, _ in contours], dtype=float)})
    return Layer(frame, [line for _, line in contours], "LineString")


def microzone_rows(zones: list[Microzone], divided_by: str) -> list[Json]:
    """Return the rows of microzones.csv."""
    return [
        {
            "microzone": str(zone.name),
            "by": divided_by,
            "from": zone.low,
            "to": zone.high,
            "area_m2": zone.polygon.area,
            "n_sites": zone.n_sites,
            **zone.statistics,
        }
        for zone in zones
    ]


def microzone_layers(zones: list[Microzone], divided_by: str) -> dict[str, Layer]:
    """Return the microzones and, if there is one, the area with no resonance."""
    frame = pd.DataFrame(microzone_rows(zones, divided_by))
    floats = [name for name in frame if name not in ("microzone", "by", "n_sites")]
    frame = frame.astype(dict.fromkeys(floats, float))
    layers = {"microzones": Layer(frame, [zone.polygon for zone in zones], "MultiPolygon")}
    if zones[0].is_flat:
        layers["no_resonance"] = Layer(frame[["area_m2"]][:1], [zones[0].polygon], "MultiPolygon")
    return layers


def write_geopackage(
    path: Path, layers: dict[str, Layer], styles: dict[str, str], crs: str
) -> None:
    """Write the layers, each with its default style for QGIS."""
    pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": f"{_FIXED_DATE}T00:00:00.000Z"})
    with atomic(path) as temporary:
        try:
            for name, layer in layers.items():
                _write_layer(temporary, name, layer, crs)
            table = _style_table({name: styles[name] for name in layers})
            pyogrio.write_dataframe(table, temporary, "layer_styles", "GPKG")
        except RuntimeError as error:  # how GDAL tells of a full disk
            message = Message("results.cannot_write", file=path, reason=str(error)[-120:])
            raise MicrozoneError(message) from None


def _write_layer(path: Path, name: str, layer: Layer, crs: str) -> None:
    frame = layer.frame.reset_index(drop=True)
    geopandas.GeoDataFrame(frame, geometry=list(layer.shapes), crs=crs).to_file(
        path,
        layer=name,
        driver="GPKG",
        geometry_type=layer.kind,
        promote_to_multi=layer.kind.startswith("Multi"),
        dataset_options={"VERSION": "1.2"},  # older GIS programs warn of later versions
    )


def _style_table(styles: dict[str, str]) -> Any:
    """Return the table in which QGIS looks for each layer's default style."""
    unused = ("f_table_catalog", "f_table_schema", "styleSLD", "description", "owner", "ui")
    return pd.DataFrame(
        {
            **dict.fromkeys(unused, ""),
            "f_table_name": name,
            "f_geometry_column": "geom",
            "styleName": name,
            "styleQML": style,
            "useAsDefault": True,
            "update_time": pd.Timestamp(_FIXED_DATE, tz="UTC"),
        }
        for name, style in styles.items()
    )


def _frame(columns: Sequence[Column], records: Sequence[Any]) -> Any:
    return pd.DataFrame(
        {
            column.name: pd.Series(list(map(column.cell, records)), dtype=_DTYPES[column.kind])
            for column in columns
        }
    )


def _point(x: float | None, y: float | None) -> Any:
    return None if x is None else shapely.Point(x, y)
