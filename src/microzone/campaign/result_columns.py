"""The columns of the result tables: their order, types and meaning."""

from dataclasses import dataclass
from typing import Any

from microzone.aliases import Json


@dataclass(frozen=True)
class Column:
    """One column. Floats are written with ``digits`` significant digits."""

    name: str
    kind: type
    meaning: str
    digits: int = 6


SESAME_CRITERIA = {
    "reliable_1": "f0 (Hz) is above 10 / window length",
    "reliable_2": "window length × windows kept × f0 is above 200",
    "reliable_3": "the scatter factor from f0/2 to 2·f0 is below 2, or 3 up to f0 = 0.5 Hz",
    "clear_1": "the lowest H/V from f0/4 to f0 is below A0/2",
    "clear_2": "the lowest H/V from f0 to 4·f0 is below A0/2",
    "clear_3": "A0 is above 2",
    "clear_4": "the peaks of the curves one deviation above and below are within 5 % of f0",
    "clear_5": "the deviation of the windows' peaks (Hz) is below ε(f0)",
    "clear_6": "the scatter factor at f0 is below θ(f0)",
}


def _criteria(prefix: str, meanings: dict[str, str]) -> list[Column]:
    columns = []
    for name, meaning in meanings.items():
        columns += [
            Column(f"{prefix}{name}", str, f"`pass`, `fail` or `not_assessed`: {meaning}"),
            Column(f"{prefix}{name}_value", float, "what was measured for it"),
            Column(f"{prefix}{name}_threshold", float, "what that was compared with"),
        ]
    return columns


SITES = [
    Column("station", str, "the name, as typed"),
    Column("lon", float, "longitude, WGS 84; empty for local coordinates", 10),
    Column("lat", float, "latitude, WGS 84", 10),
    Column("x", float, "easting in metres, in the CRS of the maps", 10),
    Column("y", float, "northing in metres", 10),
    Column("status", str, "`ok`, `no_peak` (a flat curve), `excluded` or `failed`"),
    Column("reason", str, "why it has that status and class, in a sentence"),
    Column("f0_hz", float, "the peak of the mean curve, or the analyst's pick; this is mapped"),
    Column("a0", float, "H/V at f0"),
    Column("f0_windows_hz", float, "the lognormal median of the windows' own peaks; not mapped"),
    Column("f0_sigma_ln", float, "the deviation of ln f0 between windows"),
    Column("n_windows", int, "windows in the recording"),
    Column("n_windows_kept", int, "windows left after rejection"),
    Column("sesame_reliable", int, "how many of the 3 criteria for a reliable curve pass"),
    Column("sesame_clear", int, "how many of the 6 criteria for a clear peak pass"),
    Column("class", str, "A, B or C; empty for a pick without a class"),
    Column("depth_m", float, "depth to bedrock from f0"),
    Column("depth_low_m", float, "lower end of its 90 % interval"),
    Column("depth_high_m", float, "upper end of its 90 % interval"),
    Column("depth_extrapolated", bool, "f0 is outside the range that the relation was fitted on"),
    Column("weight", float, "its share of the area with a resonance; the weights sum to 1", 9),
    Column("mapped", bool, "whether it went into the maps"),
    Column("source", str, "`recording`, `curve` or `pick`"),
    Column("warnings", str, "what was assumed, lost or doubted in reading it"),
    Column("zone", str, "as in the station table"),
    Column("elevation_m", float, "as in the station table"),
    Column("curve_file", str, "its curve, under `results/`"),
    Column("duration_s", float, "the time with sound samples on all three components"),
    Column("sampling_rate_hz", float, "of the recording"),
    Column("window_s", float, "length of its windows"),
    *_criteria("sesame_", SESAME_CRITERIA),
]

PEAKS = [
    Column("station", str, "the name, as typed"),
    Column("frequency_hz", float, "of the peak of the mean curve"),
    Column("amplitude", float, "H/V at it"),
    Column("clear", bool, "whether it meets the criteria for a clear peak"),
]


def rounded(row: Json, columns: list[Column]) -> Json:
    """Return exactly these columns of a row, with floats cut to the digits that mean something."""
    return {column.name: _rounded(row.get(column.name), column) for column in columns}


def _rounded(value: Any, column: Column) -> Any:
    if value is None or column.kind is not float:
        return value
    return float(f"{value:.{column.digits}g}")


def site_table(sites: list[Json]) -> tuple[list[Column], list[Json]]:
    """Return the columns and rows of the site table, with the user's own columns at the end."""
    taken = {column.name for column in SITES} | {"fid", "geom", "geometry"}
    names = {}
    for theirs in dict.fromkeys(name for site in sites for name in site["others"]):
        name = theirs
        while name.casefold() in taken:  # GIS formats do not tell case apart
            name += "_input"
        taken.add(name.casefold())
        names[theirs] = name
    rows = [
        rounded(site, SITES) | {name: site["others"].get(key) for key, name in names.items()}
        for site in sites
    ]
    return SITES + [Column(name, str, "yours") for name in names.values()], rows
