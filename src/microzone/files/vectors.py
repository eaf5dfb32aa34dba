"""Reading GIS vector files."""

import warnings
import zipfile
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import Any
from xml.etree import ElementTree

from microzone import limits
from microzone.errors import InputError
from microzone.messages import Message

_DEEPEST_MOSAIC_LEVELS = 3  # our choice; it ends the search in a mosaic that names itself
_ZIPPED_ENDINGS = (".shp", ".gpkg", ".geojson", ".kml", ".dxf", ".gml", ".gpx", ".tab", ".fgb")


@dataclass(frozen=True)
class Layer:
    """The features of one layer, with shapely geometries."""

    name: str
    crs: str | None
    geometries: list[Any]
    fields: dict[str, list[Any]]
    ending: str = ""  # of the file that holds it, which may be inside an archive


def read_layers(source: Path | bytes, label: str) -> list[Layer]:
    """Read every layer of a file that GDAL knows, or of all such files in a zipped folder."""
    if isinstance(source, bytes):
        return _layers_of(source, "", label)
    ending = source.suffix.lower()
    if ending not in (".zip", ".kmz") or not zipfile.is_zipfile(source):
        return _layers_of(source, ending, label)
    members = _zipped_files(source, label)
    if not members:
        try:  # GDAL knows some archives as a whole, such as a zipped geodatabase
            return _layers_of(source, ending, label)
        except InputError:
            raise InputError(Message("ground.empty_archive", file=label)) from None
    layers: list[Layer] = []
    for member in members:
        inside = f"/vsizip/{{{source.absolute()}}}/{member}"
        for layer in _layers_of(inside, member.suffix.lower(), label):
            is_shared = any(other.name == layer.name for other in layers)
            layers.append(replace(layer, name=f"{member}/{layer.name}") if is_shared else layer)
    return layers


def _zipped_files(path: Path, label: str) -> list[PurePosixPath]:
    """List the GIS files in an archive, without the hidden twins that macOS adds."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = [PurePosixPath(name.replace("\\", "/")) for name in archive.namelist()]
    except (OSError, ValueError, zipfile.BadZipFile) as error:
        raise InputError(Message("files.not_gis", file=label, reason=str(error))) from None
    return sorted(
        member
        for member in members
        if member.suffix.lower() in _ZIPPED_ENDINGS and not member.name.startswith("._")
    )


def _layers_of(source: Path | str | bytes, ending: str, label: str) -> list[Layer]:
    import pyogrio
    import shapely

    layers = []
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # GDAL's remarks on file extensions
            for index, (name, _) in enumerate(pyogrio.list_layers(source)):
                meta, _, shapes, columns = pyogrio.raw.read(
                    source,
                    layer=index,
                    force_2d=True,
                    datetime_as_string=True,
                    max_features=limits.TABLE_ROWS + 1,
                )
                fields = {
                    str(field): column.tolist()
                    for field, column in zip(meta["fields"], columns, strict=True)
                }
                count = len(columns[0]) if len(columns) else 0
                geometries = [None] * count if shapes is None else list(shapely.from_wkb(shapes))
                crs = None if "Undefined Cartesian" in (meta["crs"] or "") else meta["crs"]
                layers.append(Layer(str(name), crs, geometries, fields, ending))
    except Exception as error:  # GDAL, GEOS and the decoder each have their own types
        raise InputError(
            Message("files.not_gis", file=label, reason=str(error).split(";")[0])
        ) from None
    return layers


def with_sidecars(path: Path) -> list[Path]:
    """Return a GIS file and the files beside it that are part of it."""
    endings = (".shx", ".dbf", ".prj", ".cpg", ".tfw", ".hdr")
    beside = [path.with_suffix(form) for end in endings for form in (end, end.upper())]
    beside += [path.with_name(path.name + end) for end in ("-wal", ".aux.xml")]
    return [path, *(other for other in beside + _tiles(path) if other != path and other.is_file())]


def _tiles(path: Path, depth: int = _DEEPEST_MOSAIC_LEVELS) -> list[Path]:
    """Return the rasters that a GDAL mosaic (.vrt) is made of."""
    if not depth or path.suffix.lower() != ".vrt":
        return []
    try:
        sources = ElementTree.parse(path).iter("SourceFilename")
    except (OSError, ElementTree.ParseError):  # told when the raster is opened
        return []
    tiles = [
        (path.parent if source.get("relativeToVRT") == "1" else Path()) / (source.text or "")
        for source in sources
    ]
    return [file for tile in dict.fromkeys(tiles) for file in (tile, *_tiles(tile, depth - 1))]
