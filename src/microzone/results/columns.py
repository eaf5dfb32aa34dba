"""The columns of the tables of sites, boreholes and the review list."""

from microzone.files.columns import Column
from microzone.station.record import Site
from microzone.station.site_columns import SITES
from microzone.survey.records import Hole

BOREHOLES: list[Column[Hole]] = [
    Column("borehole", str, "its name", lambda h: h.name),
    Column("row", int, "its row in the table of boreholes or arrays", lambda h: h.row),
    Column("kind", str, "`borehole`, or `array` for the bedrock of a Vs profile", lambda h: h.kind),
    Column("x", float, "easting in metres, in the CRS of the maps", lambda h: h.x, 10),
    Column("y", float, "northing in metres", lambda h: h.y, 10),
    Column("zone", str, "its own, or its station's", lambda h: h.zone),
    Column("station", str, "the station that gave its f0", lambda h: h.station),
    Column(
        "distance_m",
        float,
        "to that station, where it was paired by position",
        lambda h: h.distance_m,
    ),
    Column("f0_hz", float, "its f0", lambda h: h.f0_hz),
    Column("depth_m", float, "its depth", lambda h: h.depth_m),
    Column(
        "depth_sigma_m",
        float,
        "the error of that depth, where one is known",
        lambda h: h.depth_sigma_m,
    ),
    Column(
        "reached_bedrock", bool, "if not, the depth is a lower bound", lambda h: h.reached_bedrock
    ),
    Column("used", bool, "whether it is in the calibration", lambda h: h.unused is None),
    Column("unused", str, "why not", lambda h: h.unused),
    Column(
        "relation",
        str,
        "the zone whose relation it is compared with, or `regional`",
        lambda h: h.fit and h.fit.relation,
    ),
    Column("predicted_m", float, "that relation's depth", lambda h: h.fit and h.fit.predicted_m),
    Column("residual_ln", float, "ln(depth / predicted)", lambda h: h.fit and h.fit.residual_ln),
    Column(
        "loo_residual_ln",
        float,
        "the same, from a fit without it",
        lambda h: h.fit and h.fit.loo_residual_ln,
    ),
    Column(
        "outlier",
        bool,
        "that is over three robust deviations; it is still used",
        lambda h: h.fit and h.fit.is_outlier,
    ),
    Column(
        "weight",
        float,
        "1, or its Voronoi cell's area over the mean",
        lambda h: h.fit and h.fit.weight,
    ),
]

REVIEW: list[Column[Site]] = [
    Column("review_rank", int, "1 is the worst", lambda s: s.review and s.review.rank),
    *(column for column in SITES if column.name in ("station", "status", "f0_hz", "class")),
    Column("review_reason", str, "what to look at", lambda s: s.review and s.review.reason),
    Column(
        "chance_wrong",
        float,
        "1 - `f0_confidence`, raised if it disagrees with its neighbours; empty if neither tells",
        lambda s: s.review and s.review.chance_wrong,
        3,
    ),
]


def site_columns(sites: list[Site]) -> list[Column[Site]]:
    """Return the columns of the site table, with the user's own at the end."""
    columns = list(SITES)
    taken = {column.name for column in SITES} | {"fid", "geom", "geometry"}
    for theirs in dict.fromkeys(name for site in sites for name in site.station.others):
        name = theirs
        while name.casefold() in taken:  # GIS formats do not tell case apart
            name += "_input"
        taken.add(name.casefold())
        columns.append(_users_column(name, theirs))
    return columns


def _users_column(name: str, theirs: str) -> Column[Site]:
    return Column(name, str, "yours", lambda site: site.station.others.get(theirs))
