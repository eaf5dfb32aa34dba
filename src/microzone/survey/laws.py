"""Which relation between f0 and depth holds where."""

from microzone.depth.power_law import PowerLaw, law_from
from microzone.station.record import Site
from microzone.survey.records import Depths

REGIONAL = ""  # the zone of the relation that holds wherever no other does


def laws_of(depths: Depths) -> dict[str, PowerLaw]:
    """Return the relations by zone."""
    return {zone: law_from(fields) for zone, fields in depths.laws.items()}


def zone_of(site: Site, laws: dict[str, PowerLaw]) -> str:
    """Return the zone whose relation holds at a site."""
    zone = site.station.zone
    return zone if zone and zone in laws else REGIONAL
