"""The names that people give to columns which several of our tables have."""

from collections.abc import Mapping

Synonyms = Mapping[str, tuple[str, ...]]  # our name: other names for it, the likeliest first

POSITION_COLUMNS: Synonyms = {
    "lon": ("longitude", "long", "lng", "longitud", "longitudine", "londd"),
    "lat": ("latitude", "latitud", "latitudine", "latdd"),
    "x": ("easting", "east", "eastings", "xcoord", "coordx", "utmx", "utme", "pointx"),
    "y": ("northing", "north", "northings", "ycoord", "coordy", "utmy", "utmn", "pointy"),
}
F0_SYNONYMS = ("f0", "fo", "f0hv", "peakfrequency", "resonancefrequency", "fundamentalfrequency")
NAME_SYNONYMS = (
    *("stationid", "stationname", "stationcode", "site", "siteid", "sitename"),
    *("name", "id", "code", "sta", "point", "estacion", "stazione"),
)
