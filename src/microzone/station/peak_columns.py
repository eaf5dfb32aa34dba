"""A peak as a row of peaks.csv, which `analyse_station` returns too."""

from microzone.aliases import Json
from microzone.files.columns import Column, row_of
from microzone.station.criteria import SESAME_CRITERIA
from microzone.station.record import ListedPeak, Site


def _sesame_verdict(name: str) -> Column[ListedPeak]:
    return Column(
        f"sesame_{name}",
        str,
        "the verdict, as in sites.csv",
        lambda p: p.sesame and p.sesame.verdicts[name].word,
    )


_OF_ITS_SITE: list[Column[Site]] = [Column("station", str, "the name, as typed", lambda s: s.name)]
_OF_A_PEAK: list[Column[ListedPeak]] = [
    Column("frequency_hz", float, "of the peak of the mean curve", lambda p: p.frequency_hz),
    Column("amplitude", float, "H/V at it", lambda p: p.amplitude),
    Column("clear", bool, "whether it meets the criteria for a clear peak", lambda p: p.is_clear),
    Column(
        "industrial",
        bool,
        "whether it is a machine's line; empty if that was not tested",
        lambda p: p.is_industrial,
    ),
    Column("is_f0", bool, "whether it is the station's f0", lambda p: p.is_f0),
    Column("credible", bool, "whether it could be f0", lambda p: p.doubt is None),
    Column("doubt", str, "why not", lambda p: p.doubt),
    Column(
        "prominence",
        float,
        "the smaller factor by which the curve falls on its two sides",
        lambda p: p.prominence,
    ),
    Column("width_octaves", float, "its width at half power", lambda p: p.width_octaves),
    Column(
        "windows_hz",
        float,
        "the lognormal median of the windows' own peaks around it",
        lambda p: p.windows_hz,
    ),
    Column("sigma_ln", float, "their deviation", lambda p: p.sigma_ln),
    Column("damping", float, "a line's damping ratio, by random decrement", lambda p: p.damping),
    Column(
        "sharpness",
        float,
        "a line's height over the unsmoothed spectrum around it",
        lambda p: p.sharpness,
    ),
    Column("components", int, "on how many components a line stands out", lambda p: p.components),
    Column(
        "sesame_reliable",
        int,
        "how many of the 3 criteria for a reliable curve pass",
        lambda p: p.sesame and p.sesame.n_reliable,
    ),
    Column(
        "sesame_clear",
        int,
        "how many of the 6 criteria for a clear peak pass",
        lambda p: p.sesame and p.sesame.n_clear,
    ),
    *map(_sesame_verdict, SESAME_CRITERIA),
    Column(
        "probability",
        float,
        "that it is f0, with the neighbours' say; what a station's peaks leave of 1 is for no peak",
        lambda p: round(p.probability, 4),
    ),
    Column("low_hz", float, "the low end of its top", lambda p: p.range_hz and p.range_hz[0]),
    Column("high_hz", float, "the high end", lambda p: p.range_hz and p.range_hz[1]),
]
PEAKS: list[Column] = [*_OF_ITS_SITE, *_OF_A_PEAK]


def peak_rows(site: Site) -> list[Json]:
    """Return a site's rows of peaks.csv."""
    return [row_of(site, _OF_ITS_SITE) | row_of(peak, _OF_A_PEAK) for peak in site.peaks]
