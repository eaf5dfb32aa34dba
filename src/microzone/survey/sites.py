"""Which sites go into the maps."""

from collections import Counter
from collections.abc import Iterable, Sequence

from microzone.aliases import Array
from microzone.messages import Message
from microzone.station.record import Site, Status
from microzone.survey.records import Remarks

# A flat site is blind if f0 at one of its nearest neighbours lies in, or this near to, the band
# in which it cannot see a peak. Both are our choice.
_BLIND_NEIGHBOURS = 4
_BLIND_MARGIN_FACTOR = 1.3


def in_order(sites: Iterable[Site]) -> list[Site]:
    """Sort measured sites so that the order of the table's rows changes no result."""
    return sorted(sites, key=lambda site: (site.name, site.point_m))


def mapped(sites: Iterable[Site], status: Status | None = None) -> list[Site]:
    """Return the mapped sites, in order."""
    return in_order(site for site in sites if site.mapped and status in (None, site.status))


def points_of(sites: Iterable[Site]) -> Array:
    """Return x,y as rows."""
    import numpy as np

    return np.array([site.point_m for site in sites], float).reshape(-1, 2)


def numbers(values: Iterable[float | None], missing: float = float("nan")) -> Array:
    """Return an array of values, some of which may be missing."""
    import numpy as np

    return np.array([missing if value is None else value for value in values], float)


def choose_mapped(sites: list[Site], classes: Sequence[str]) -> None:
    """Mark the sites that are measured, in place, of a class that is asked for, and not blind."""
    for site in sites:
        is_of_class = site.quality_class is None or site.quality_class in classes
        site.mapped = site.is_measured and not site.station.stray and is_of_class
    _set_aside_blind_sites(sites)


def _set_aside_blind_sites(sites: list[Site]) -> None:
    """Keep a site off the map as flat if its neighbours' f0 is just where it cannot see one."""
    peaked = mapped(sites, "ok")
    blind = [
        (site, site.findings.unseen_hz)
        for site in mapped(sites, "no_peak")
        if site.findings and site.findings.unseen_hz and site.class_by == "automatic"
    ]
    if not peaked or not blind:
        return
    from scipy.spatial import KDTree

    tree, f0_hz = KDTree(points_of(peaked)), numbers(site.f0_hz for site in peaked)
    ranks = range(1, min(_BLIND_NEIGHBOURS, len(peaked)) + 1)
    for site, (low_hz, high_hz) in blind:
        around_hz = f0_hz[tree.query(site.point_m, ranks)[1]]
        low_hz, high_hz = low_hz / _BLIND_MARGIN_FACTOR, high_hz * _BLIND_MARGIN_FACTOR
        if ((around_hz >= low_hz) & (around_hz <= high_hz)).any():
            site.mapped = False
            site.reason = Message("survey.blind_site", reason=site.reason)


def remarks_on(sites: list[Site]) -> Remarks:
    """Count the sites, and name those with warnings, an unused pick or their neighbours' peak."""
    remarks = Remarks(headlines=[_headline(sites)] if sites else [])
    if warned := [site.name for site in sites if site.warnings]:
        remarks.notes.append(Message("survey.have_warnings", count=len(warned), names=warned))
    if decided := [site.name for site in sites if site.decided_by_neighbours]:
        remarks.notes.append(Message("survey.count_decided", count=len(decided), names=decided))
    picked = [site for site in sites if "f0_hz" in (site.station.decision or {})]
    if idle := [site.name for site in picked if not site.mapped and site.status != "excluded"]:
        remarks.notes.append(Message("survey.pick_not_mapped", names=idle))
    return remarks


def _headline(sites: list[Site]) -> Message:
    classes = Counter(site.quality_class for site in sites if site.is_measured)
    statuses = Counter(site.status for site in sites)
    counts = [
        *(Message("survey.count_of_class", count=classes[name], name=name) for name in "ABC"),
        Message("survey.count_unclassed", count=classes[None]),
        Message("survey.count_excluded", count=statuses["excluded"]),
        Message("survey.count_failed", count=statuses["failed"]),
    ]
    headline = Message("survey.sites", counts=[part for part in counts if part.values["count"]])
    if statuses["no_peak"]:
        return Message("survey.sites_with_flat", sites=headline, count=statuses["no_peak"])
    return headline
