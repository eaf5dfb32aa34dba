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


CLASS_CRITERIA = {
    "stationarity": "the share of windows with the curve's shape is large enough",
    "isotropy": "the peak's amplitude varies little with azimuth",
    "artefacts": "machines change the curve little",
    "plausibility": "the vertical dips against both horizontals; with no peak, H/V stays below 2",
    "robustness": "all 3 reliability criteria pass; `waived` with no peak",
    "duration": "the recording is long enough (s)",
    "drift": "no ramp covers much of the band; a B that fails is a C",
    "disturbance": "machines distort the curve at few frequencies; a B that fails is a C",
}


def _titled(prefix: str, meanings: dict[str, str], kind: str = "") -> list[tuple[str, str]]:
    own = {name: text.partition(";")[0] for name, text in meanings.items() if kind in name}
    return [
        (prefix + name, text if prefix else f"{name.title()}: {text}") for name, text in own.items()
    ]


# For pages that list every criterion: each group's title, and its columns with their meanings.
CRITERIA_TITLES = [
    ("Reliable curve (SESAME): all 3", _titled("sesame_", SESAME_CRITERIA, "reliable")),
    ("Clear peak (SESAME): needs 5 of 6", _titled("sesame_", SESAME_CRITERIA, "clear")),
    ("Class: A needs the first 6", _titled("", CLASS_CRITERIA)),
]
# Why a window is left out, by the code that arrays hold.
REJECTIONS = ("", "analyst", "clipping", "sta_lta", "shape", "wind", "cox")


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
    Column("class_type", int, "1 with a clear peak, 2 without"),
    Column("f0_by", str, "`automatic` or `analyst`"),
    Column("class_by", str, "`automatic` or `analyst`"),
    Column("f0_automatic_hz", float, "the program's f0, also where the analyst chose another"),
    Column("analyst_note", str, "from config/review.csv"),
    Column("review_rank", int, "its place in the review list"),
    Column("depth_relation", str, "the zone whose relation gave its depth, or `regional`"),
    Column("vs30_estimate_m_s", float, "from the profiles of an array here or nearby", 3),
    Column("vs30_estimate_low_m_s", float, "the low end of its 90 % range", 3),
    Column("vs30_estimate_high_m_s", float, "the high end", 3),
    Column("nehrp_class_estimate", str, "the class of that Vs30"),
    Column("vs30_estimate_array", str, "the array that it comes from"),
    Column("curve_cluster", int, "its group of like curves; see curve_clusters.csv"),
    Column("t0_s", float, "the period, 1/f0"),
    Column("period_class", str, "I (T0 < 0.2 s), II (to 0.4 s), III (to 0.6 s) or IV"),
    Column("kg", float, "Nakamura's index A0²/f0, which depends on `horizontal`"),
    Column("horizontal", str, "how the horizontals were combined"),
    Column("n_peaks", int, "how many credible peaks the curve has"),
    Column("tallest_peak_hz", float, "the tallest of them"),
    Column("earthquake_peak_hz", float, "from that, the tallest peak of earthquake H/V"),
    Column("peak_width_octaves", float, "the width of the peak at f0, at half power"),
    Column("broad_peak", bool, "it is over an octave wide"),
    Column("plateau_peak", bool, "it stays within 10 % of its top for over half an octave"),
    Column("may_be_overtone", bool, "the true f0 may lie lower, on a ramp or below the curve"),
    Column("velocity_inversion", bool, "H/V stays below 0.8 for two octaves or more"),
    Column("ramp_below_hz", float, "up to where wind or tilt lifts the curve"),
    Column("machine_lines_hz", str, "the frequencies of machines, joined by `;`"),
    Column("polarisation_deg", float, "the azimuth of the highest H/V at f0, from 0 to 180"),
    Column("polarisation_strength", float, "(highest - lowest) / highest, over the azimuths"),
    Column("likely_2d_3d", bool, "the peak's height or frequency depends on azimuth"),
    Column("azimuthal_f0_hz", float, "the peak of the mean curve over all azimuths"),
    Column("azimuthal_a0", float, "H/V at it"),
    Column("azimuthal_f0_windows_hz", float, "the median of the windows' peaks over all azimuths"),
    Column("azimuthal_f0_sigma_ln", float, "their deviation"),
    Column("neighbours_f0_hz", float, "the median f0 of the six nearest mapped sites"),
    Column("disagrees_with_neighbours", bool, "it stands apart from them; it is still mapped"),
    Column("source", str, "`recording`, `curve` or `pick`"),
    Column("warnings", str, "what was assumed, lost or doubted in reading it"),
    Column("zone", str, "as in the station table"),
    Column("elevation_m", float, "as in the station table"),
    Column("curve_file", str, "its curve, under `results/`"),
    Column("duration_s", float, "the time with sound samples on all three components"),
    Column("sampling_rate_hz", float, "of the recording"),
    Column("window_s", float, "length of its windows"),
    *_criteria("sesame_", SESAME_CRITERIA),
    *_criteria("", CLASS_CRITERIA),
]

PEAKS = [
    Column("station", str, "the name, as typed"),
    Column("frequency_hz", float, "of the peak of the mean curve"),
    Column("amplitude", float, "H/V at it"),
    Column("clear", bool, "whether it meets the criteria for a clear peak"),
    Column("industrial", bool, "whether it is a machine's line; empty if that was not tested"),
    Column("is_f0", bool, "whether it is the station's f0"),
    Column("credible", bool, "whether it could be f0"),
    Column("doubt", str, "why not"),
    Column("prominence", float, "the smaller factor by which the curve falls on its two sides"),
    Column("width_octaves", float, "its width at half power"),
    Column("windows_hz", float, "the lognormal median of the windows' own peaks around it"),
    Column("sigma_ln", float, "their deviation"),
    Column("damping", float, "a line's damping ratio, by random decrement"),
    Column("sharpness", float, "a line's height over the unsmoothed spectrum around it"),
    Column("components", int, "on how many components a line stands out"),
    Column("sesame_reliable", int, "how many of the 3 criteria for a reliable curve pass"),
    Column("sesame_clear", int, "how many of the 6 criteria for a clear peak pass"),
    *(Column(f"sesame_{name}", str, "the verdict, as in sites.csv") for name in SESAME_CRITERIA),
]

BOREHOLES = [
    Column("borehole", str, "its name"),
    Column("row", int, "its row in the table of boreholes or arrays"),
    Column("kind", str, "`borehole`, or `array` for the bedrock of a Vs profile"),
    Column("x", float, "easting in metres, in the CRS of the maps", 10),
    Column("y", float, "northing in metres", 10),
    Column("zone", str, "its own, or its station's"),
    Column("station", str, "the station that gave its f0"),
    Column("distance_m", float, "to that station, where it was paired by position"),
    Column("f0_hz", float, "its f0"),
    Column("depth_m", float, "its depth"),
    Column("depth_sigma_m", float, "the error of that depth, where one is known"),
    Column("reached_bedrock", bool, "if not, the depth is a lower bound"),
    Column("used", bool, "whether it is in the calibration"),
    Column("unused", str, "why not"),
    Column("relation", str, "the zone whose relation it is compared with, or `regional`"),
    Column("predicted_m", float, "that relation's depth"),
    Column("residual_ln", float, "ln(depth / predicted)"),
    Column("loo_residual_ln", float, "the same, from a fit without it"),
    Column("outlier", bool, "that is over three robust deviations; it is still used"),
    Column("weight", float, "1, or its Voronoi cell's area over the mean"),
]

REVIEW = [
    Column("review_rank", int, "1 is the worst"),
    *(column for column in SITES if column.name in ("station", "status", "f0_hz", "class")),
    Column("review_reason", str, "what is amiss"),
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
