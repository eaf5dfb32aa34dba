"""A site as a row of sites.csv, which `analyse_station` returns too."""

from collections.abc import Callable

from microzone.files.columns import Column
from microzone.messages import Message
from microzone.quality import derived
from microzone.station.confidence import CONFIDENCE
from microzone.station.criteria import CLASS_CRITERIA, SESAME_CRITERIA
from microzone.station.record import Directions, Sesame, Site, Verdict


def sesame_of(site: Site) -> Sesame | None:
    """Return SESAME's criteria for a site's f0."""
    return site.resonance.peak.sesame if site.resonance else None


def _directions(site: Site) -> Directions | None:
    return site.findings.directions if site.findings else None


def _class_type(site: Site) -> int | None:
    if site.findings is None:
        return None
    return 1 if site.resonance and site.resonance.peak.is_clear else 2


def _earthquake_peak_hz(site: Site) -> float | None:
    tallest_hz = site.resonance.tallest_peak_hz if site.resonance else site.f0_hz
    return tallest_hz and derived.earthquake_peak_hz(tallest_hz)


def _machine_lines(site: Site) -> str | None:
    lines_hz = site.findings.machine_lines_hz if site.findings else []
    return ";".join(f"{hz:.4g}" for hz in lines_hz) or None


def _criterion_columns(
    name: str, meaning: str, verdict_of: Callable[[Site], Verdict | None]
) -> list[Column[Site]]:
    return [
        Column(
            name,
            str,
            f"`pass`, `fail` or `not_assessed`: {meaning}",
            lambda s: (own := verdict_of(s)) and own.word,
        ),
        Column(
            f"{name}_value",
            float,
            "what was measured for it",
            lambda s: (own := verdict_of(s)) and own.value,
        ),
        Column(
            f"{name}_threshold",
            float,
            "what that was compared with",
            lambda s: (own := verdict_of(s)) and own.threshold,
        ),
    ]


def _sesame_columns(name: str) -> list[Column[Site]]:
    def verdict_of(site: Site) -> Verdict | None:
        sesame = sesame_of(site)
        return sesame.verdicts[name] if sesame else None

    return _criterion_columns(f"sesame_{name}", SESAME_CRITERIA[name], verdict_of)


def _class_columns(name: str) -> list[Column[Site]]:
    def verdict_of(site: Site) -> Verdict | None:
        return site.findings.criteria[name] if site.findings else None

    return _criterion_columns(name, CLASS_CRITERIA[name], verdict_of)


SITES: list[Column[Site]] = [
    Column("station", str, "the name, as typed", lambda s: s.name),
    Column(
        "lon", float, "longitude, WGS 84; empty for local coordinates", lambda s: s.station.lon, 10
    ),
    Column("lat", float, "latitude, WGS 84", lambda s: s.station.lat, 10),
    Column("x", float, "easting in metres, in the CRS of the maps", lambda s: s.station.x, 10),
    Column("y", float, "northing in metres", lambda s: s.station.y, 10),
    Column(
        "status", str, "`ok`, `no_peak` (a flat curve), `excluded` or `failed`", lambda s: s.status
    ),
    Column("reason", str, "why it has that status and class, in a sentence", lambda s: s.reason),
    Column(
        "f0_hz",
        float,
        "the peak of the mean curve, or the analyst's pick; this is mapped",
        lambda s: s.f0_hz,
    ),
    Column("a0", float, "H/V at f0", lambda s: s.a0),
    Column(
        "f0_windows_hz",
        float,
        "the lognormal median of the windows' own peaks; not mapped",
        lambda s: s.resonance and s.resonance.peak.windows_hz,
    ),
    Column("f0_sigma_ln", float, "the deviation of ln f0 between windows", lambda s: s.f0_sigma_ln),
    Column(
        "n_windows",
        int,
        "windows in the recording",
        lambda s: s.findings and s.findings.processing.n_windows,
    ),
    Column(
        "n_windows_kept",
        int,
        "windows left after rejection",
        lambda s: s.findings and s.findings.processing.n_windows_kept,
    ),
    Column(
        "sesame_reliable",
        int,
        "how many of the 3 criteria for a reliable curve pass",
        lambda s: (own := sesame_of(s)) and own.n_reliable,
    ),
    Column(
        "sesame_clear",
        int,
        "how many of the 6 criteria for a clear peak pass",
        lambda s: (own := sesame_of(s)) and own.n_clear,
    ),
    Column("class", str, "A, B or C; empty for a pick without a class", lambda s: s.quality_class),
    Column("depth_m", float, "depth to bedrock from f0", lambda s: s.depth and s.depth.median_m),
    Column(
        "depth_low_m", float, "lower end of its 90 % interval", lambda s: s.depth and s.depth.low_m
    ),
    Column(
        "depth_high_m",
        float,
        "upper end of its 90 % interval",
        lambda s: s.depth and s.depth.high_m,
    ),
    Column(
        "depth_extrapolated",
        bool,
        "f0 is outside the range that the relation was fitted on",
        lambda s: s.depth and s.depth.is_extrapolated,
    ),
    Column(
        "weight",
        float,
        "its share of the area with a resonance; the weights sum to 1",
        lambda s: s.share and s.share.weight,
        9,
    ),
    Column("mapped", bool, "whether it went into the maps", lambda s: s.mapped),
    Column("class_type", int, "1 with a clear peak, 2 without", _class_type),
    Column("f0_by", str, "`automatic` or `analyst`", lambda s: s.f0_by),
    Column("class_by", str, "`automatic` or `analyst`", lambda s: s.class_by),
    Column(
        "f0_automatic_hz",
        float,
        "the f0 of its own data, also where the analyst or its neighbours chose another",
        lambda s: s.findings and s.findings.automatic_f0_hz,
    ),
    *CONFIDENCE,
    Column(
        "analyst_note",
        str,
        "from config/review.csv",
        lambda s: s.station.decision.get("note") if s.station.decision else None,
    ),
    Column(
        "review_rank", int, "its place in the review list", lambda s: s.review and s.review.rank
    ),
    Column(
        "depth_relation",
        str,
        "the zone whose relation gave its depth, or `regional`",
        lambda s: s.depth and s.depth.relation,
    ),
    Column(
        "vs30_estimate_m_s",
        float,
        "from the profiles of an array here or nearby",
        lambda s: s.vs30 and s.vs30.median_m_s,
        3,
    ),
    Column(
        "vs30_estimate_low_m_s",
        float,
        "the low end of its 90 % range",
        lambda s: s.vs30 and s.vs30.low_m_s,
        3,
    ),
    Column(
        "vs30_estimate_high_m_s", float, "the high end", lambda s: s.vs30 and s.vs30.high_m_s, 3
    ),
    Column(
        "nehrp_class_estimate",
        str,
        "the class of that Vs30",
        lambda s: s.vs30 and s.vs30.nehrp_class,
    ),
    Column(
        "vs30_estimate_array",
        str,
        "the array that it comes from",
        lambda s: s.vs30 and s.vs30.array,
    ),
    Column(
        "curve_cluster",
        int,
        "its group of like curves; see curve_clusters.csv",
        lambda s: s.review and s.review.curve_cluster,
    ),
    Column("t0_s", float, "the period, 1/f0", lambda s: s.f0_hz and 1 / s.f0_hz),
    Column(
        "period_class",
        str,
        "I (T0 < 0.2 s), II (to 0.4 s), III (to 0.6 s) or IV",
        lambda s: s.f0_hz and derived.period_class(1 / s.f0_hz),
    ),
    Column(
        "kg",
        float,
        "Nakamura's index A0²/f0, which depends on `horizontal`",
        lambda s: s.f0_hz and s.a0 and derived.vulnerability_index(s.f0_hz, s.a0),
    ),
    Column(
        "horizontal",
        str,
        "how the horizontals were combined",
        lambda s: s.findings and s.findings.processing.horizontal,
    ),
    Column(
        "n_peaks",
        int,
        "how many credible peaks the curve has",
        lambda s: s.findings and sum(peak.doubt is None for peak in s.peaks),
    ),
    Column(
        "tallest_peak_hz",
        float,
        "the tallest of them",
        lambda s: s.resonance and s.resonance.tallest_peak_hz,
    ),
    Column(
        "earthquake_peak_hz",
        float,
        "from that, the tallest peak of earthquake H/V",
        _earthquake_peak_hz,
    ),
    Column(
        "peak_width_octaves",
        float,
        "the width of the peak at f0, at half power",
        lambda s: s.resonance and s.resonance.peak.width_octaves,
    ),
    Column(
        "broad_peak",
        bool,
        "it is over an octave wide",
        lambda s: s.resonance and s.resonance.is_broad,
    ),
    Column(
        "plateau_peak",
        bool,
        "it stays within 10 % of its top for over half an octave",
        lambda s: s.resonance and s.resonance.is_plateau,
    ),
    Column(
        "may_be_overtone",
        bool,
        "the true f0 may lie lower, at a doubtful peak or below the curve",
        lambda s: s.resonance and s.resonance.may_be_overtone,
    ),
    Column(
        "velocity_inversion",
        bool,
        "H/V stays below 0.8 for two octaves or more",
        lambda s: s.findings and s.findings.has_velocity_inversion,
    ),
    Column(
        "ramp_below_hz",
        float,
        "up to where wind or tilt lifts the curve",
        lambda s: s.findings and s.findings.ramp_below_hz,
    ),
    Column("machine_lines_hz", str, "the frequencies of machines, joined by `;`", _machine_lines),
    Column(
        "polarisation_deg",
        float,
        "the azimuth of the highest H/V at f0, from 0 to 180",
        lambda s: (own := _directions(s)) and own.polarisation_deg,
    ),
    Column(
        "polarisation_strength",
        float,
        "(highest - lowest) / highest, over the azimuths",
        lambda s: (own := _directions(s)) and own.strength,
    ),
    Column(
        "likely_2d_3d",
        bool,
        "the peak's height or frequency depends on azimuth",
        lambda s: (own := _directions(s)) and own.is_2d_or_3d,
    ),
    Column(
        "azimuthal_f0_hz",
        float,
        "the peak of the mean curve over all azimuths",
        lambda s: (own := _directions(s)) and own.f0_hz,
    ),
    Column("azimuthal_a0", float, "H/V at it", lambda s: (own := _directions(s)) and own.a0),
    Column(
        "azimuthal_f0_windows_hz",
        float,
        "the median of the windows' peaks over all azimuths",
        lambda s: (own := _directions(s)) and own.windows_hz,
    ),
    Column(
        "azimuthal_f0_sigma_ln",
        float,
        "their deviation",
        lambda s: (own := _directions(s)) and own.sigma_ln,
    ),
    Column(
        "neighbours_f0_hz",
        float,
        "the median f0 of the six nearest mapped sites",
        lambda s: s.review and s.review.neighbours_f0_hz,
    ),
    Column(
        "disagrees_with_neighbours",
        bool,
        "it stands apart from them; it is still mapped",
        lambda s: s.review and s.review.disagrees,
    ),
    Column("source", str, "`recording`, `curve` or `pick`", lambda s: s.station.source),
    Column(
        "warnings",
        str,
        "what was assumed, lost or doubted in reading it",
        lambda s: Message("common.sentences", parts=s.warnings) if s.warnings else None,
    ),
    Column("zone", str, "as in the station table", lambda s: s.station.zone),
    Column(
        "elevation_m",
        float,
        "as in the station table",
        lambda s: s.station.values.get("elevation_m"),
    ),
    Column("curve_file", str, "its curve, under `results/`", lambda s: s.curve_file),
    Column(
        "duration_s",
        float,
        "the time with sound samples on all three components",
        lambda s: s.findings and s.findings.processing.duration_s,
    ),
    Column(
        "sampling_rate_hz",
        float,
        "of the recording",
        lambda s: s.findings and s.findings.processing.sampling_rate_hz,
    ),
    Column(
        "window_s",
        float,
        "length of its windows",
        lambda s: s.findings and s.findings.processing.window_s,
    ),
    *(column for name in SESAME_CRITERIA for column in _sesame_columns(name)),
    *(column for name in CLASS_CRITERIA for column in _class_columns(name)),
]
