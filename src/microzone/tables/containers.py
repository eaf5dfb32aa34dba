"""Telling what kind of file holds a table, and listing its parts."""

import io
import re
import tempfile
import zipfile
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath

from microzone import limits
from microzone.errors import InputError
from microzone.files.sources import natural_order
from microzone.files.text import decode
from microzone.messages import Message
from microzone.tables.delimited import read_delimited
from microzone.tables.parts import Part, Sheet, as_cell, within_width
from microzone.tables.workbooks import other_workbook_parts, xlsx_parts

_OLD_EXCEL_START = b"\xd0\xcf\x11\xe0"
_ZIP_START = b"PK\x03\x04"
_GEOPACKAGE_START = b"SQLite format 3"
_SHAPEFILE_START = b"\x00\x00\x27\x0a"

_TABLE_ENDINGS = (
    *(".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"),
    *(".shp", ".gpkg", ".geojson", ".json", ".kml", ".kmz", ".gpx"),
)
_SHAPEFILE_ENDINGS = (".shx", ".dbf", ".prj", ".cpg")
# GDAL gives every placemark these fields, which say only how it is drawn.
_KML_STYLE_FIELDS = ("altitudeMode", "tessellate", "extrude", "visibility", "drawOrder", "icon")
_DEEPEST_ZIPS = 2  # a KMZ in a zipped folder


def parts_of(
    path: Path, content: bytes, label: str, encoding: str | None, depth: int = 0
) -> list[Part]:
    """List the parts of a file, whose kind is told by its content."""
    if content.startswith(_OLD_EXCEL_START):
        return other_workbook_parts(content, label)
    if content.startswith(_ZIP_START):
        return _zipped(content, label, encoding, depth)
    if content.startswith((_GEOPACKAGE_START, _SHAPEFILE_START)):
        return _layers(path, label)
    text, assumed = decode(content, encoding)
    if text.lstrip().startswith("{"):
        return _layers(text.encode(), label, path.stem)
    if re.match(r"\s*<(\?xml|kml|gpx)", text):
        return _layers(path, label, is_kml=bool(re.search(r"<(\w+:)?kml\b", text)))
    return [Part(path.name, partial(read_delimited, text, assumed, label))]


def _zipped(content: bytes, label: str, encoding: str | None, depth: int) -> list[Part]:
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except Exception:
        raise InputError(Message("tables.damaged", file=label)) from None
    if sum(member.file_size for member in archive.infolist()) > limits.TABLE_BYTES:
        raise InputError(
            Message(
                "tables.unpacks_too_large", file=label, limit_mb=limits.TABLE_BYTES // limits.MIB
            )
        )
    names = set(archive.namelist())
    if "xl/workbook.bin" in names or {"content.xml", "META-INF/manifest.xml"} <= names:
        return other_workbook_parts(content, label)
    if "[Content_Types].xml" in names:
        return xlsx_parts(content, label)
    tables = [
        name
        for name in sorted(names, key=natural_order)
        if name.lower().endswith(_TABLE_ENDINGS)
        and not re.search(r"(^|[/\\])(\.[^./\\]|__MACOSX|~\$)", name)
    ]
    if not tables or depth >= _DEEPEST_ZIPS:
        raise InputError(Message("sheets.no_table_in_zip", file=label))
    if len(tables) > limits.ARCHIVE_MEMBERS:
        raise InputError(Message("sheets.too_many_files", file=label, limit=limits.ARCHIVE_MEMBERS))
    parts = []
    for name in tables:
        inner = _member_parts(archive, name, label, encoding, depth)
        if len(tables) == 1:
            return inner
        for part in inner:
            parts.append(replace(part, name=name if len(inner) == 1 else f"{name}/{part.name}"))
    return parts


def _member_parts(
    archive: zipfile.ZipFile, name: str, label: str, encoding: str | None, depth: int
) -> list[Part]:
    """Unpack one table for GDAL to open. No folder of the archive's is made."""
    member = PurePosixPath(name.replace("\\", "/"))
    wanted = [name]
    if member.suffix.lower() == ".shp":
        beside = [name[: -len(".shp")].lower() + ending for ending in _SHAPEFILE_ENDINGS]
        wanted += [other for other in archive.namelist() if other.lower() in beside]
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, member.stem + PurePosixPath(own).suffix.lower()) for own in wanted]
        for own, path in zip(wanted, paths, strict=True):
            try:
                path.write_bytes(archive.read(own))
            except Exception:  # zipfile, zlib and lzma each have their own types
                raise InputError(Message("sheets.cannot_unpack", file=label, name=own)) from None
        try:
            return parts_of(paths[0], paths[0].read_bytes(), label, encoding, depth + 1)
        except InputError as error:
            cause = error.message.with_text(lambda text: text.replace(f"{folder}/", ""))
            raise InputError(cause) from None


def _layers(
    source: Path | bytes, label: str, name: str | None = None, *, is_kml: bool = False
) -> list[Part]:
    import shapely

    from microzone.files.vectors import read_layers

    parts = []
    for layer in read_layers(source, label):
        within_width(list(layer.fields), label)
        columns = {field: list(map(as_cell, values)) for field, values in layer.fields.items()}
        if is_kml:
            if not layer.geometries:  # a folder of folders
                continue
            columns = {
                field: cells
                for field, cells in columns.items()
                if any(cells) and field not in _KML_STYLE_FIELDS
            }
        rows = [(0, list(columns))]
        for index in range(len(layer.geometries)):
            rows.append((index + 1, [cells[index] for cells in columns.values()]))
        points = []
        for geometry in layer.geometries:
            places = shapely.get_coordinates(geometry)
            points.append((float(places[0, 0]), float(places[0, 1])) if len(places) == 1 else None)
        sheet = Sheet(rows, None, None, layer.crs, points if any(points) else None)
        parts.append(Part(name or layer.name, [sheet].copy, "folder" if is_kml else "layer"))
    return parts
