"""The proposed sites as waypoints for a GPS."""

from xml.etree import ElementTree

from microzone.survey.records import Proposal


def gpx(proposals: list[Proposal]) -> bytes:
    """Return a GPX 1.1 file."""
    namespace = "http://www.topografix.com/GPX/1/1"
    root = ElementTree.Element("gpx", version="1.1", creator="microzone", xmlns=namespace)
    for place in proposals:
        point = ElementTree.SubElement(root, "wpt", lat=f"{place.lat:.7f}", lon=f"{place.lon:.7f}")
        ElementTree.SubElement(point, "name").text = place.name
        ElementTree.SubElement(point, "desc").text = f"expected f0 {place.f0_hz:g} Hz"
    ElementTree.indent(root)
    return ElementTree.tostring(root, "utf-8", xml_declaration=True)
