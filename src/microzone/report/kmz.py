"""Stations and maps for Google Earth."""

import html
import io
import zipfile
from dataclasses import dataclass

import numpy as np
from PIL import Image, ImageDraw
from rasterio import warp
from rasterio.transform import array_bounds, from_bounds

from microzone.aliases import Array
from microzone.report.scales import Scale
from microzone.report.symbols import SYMBOLS, symbol_of
from microzone.report.templates import render
from microzone.station.record import Site

_CORNERS = {"o": (24, 0), "^": (3, 0), "v": (3, 180), "s": (4, 0), "X": (4, 45)}  # sides, turn


@dataclass(frozen=True)
class Overlay:
    """A raster to drape over the globe."""

    stem: str
    title: str
    values: Array
    bounds_m: tuple[float, ...]
    scale: Scale


def kmz(title: str, sites: list[Site], overlays: list[Overlay], crs: str) -> bytes:
    """Return the archive. Its icons are inside it, so it asks nothing of the network."""
    files, boxes = {}, []
    for at, (marker, fill) in enumerate(SYMBOLS.values()):
        icon = Image.new("RGBA", (48, 48))
        ImageDraw.Draw(icon).regular_polygon((24, 24, 22), *_CORNERS[marker], fill, "black", 2)
        files[f"symbol{at}.png"] = _png(icon)
    for overlay in overlays:
        values, (west, south, east, north) = _in_degrees(overlay, crs)
        files[f"{overlay.stem}.png"] = _png(Image.fromarray(overlay.scale.colours(values)))
        files[f"{overlay.stem}_legend.png"] = _png(_legend(overlay))
        boxes.append(vars(overlay) | {"west": west, "south": south, "east": east, "north": north})
    marks = [
        {
            "station": site.name,
            "lon": site.station.lon,
            "lat": site.station.lat,
            "symbol": list(SYMBOLS).index(symbol_of(site)),
            "description": _description(site),
        }
        for site in sites
        if site.station.lon is not None and not site.station.stray
    ]
    document = render("campaign.kml", title=title, symbols=SYMBOLS, overlays=boxes, sites=marks)
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, data in {"doc.kml": document.encode(), **files}.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def _description(site: Site) -> str:
    """Return the balloon, which Google Earth shows as HTML."""
    facts = {
        "f0 {:.3g} Hz": site.f0_hz,
        "A0 {:.3g}": site.a0,
        "depth {:.0f} m": site.depth.median_m if site.depth else None,
        "class {}": site.quality_class,
    }
    values = ", ".join(form.format(value) for form, value in facts.items() if value)
    return f"{html.escape(values)}<br>{html.escape(str(site.reason))}"


def _png(image: Image.Image) -> bytes:
    content = io.BytesIO()
    image.save(content, "PNG", compress_level=3)
    return content.getvalue()


def _in_degrees(overlay: Overlay, crs: str) -> tuple[Array, tuple[float, ...]]:
    height, width = overlay.values.shape
    values, transform = warp.reproject(
        overlay.values,
        src_transform=from_bounds(*overlay.bounds_m, width, height),
        src_crs=crs,
        dst_crs="EPSG:4326",
        src_nodata=np.nan,
        dst_nodata=np.nan,
    )
    return values[0], array_bounds(*values.shape[1:], transform)


def _legend(overlay: Overlay) -> Image.Image:
    scale, image = overlay.scale, Image.new("RGBA", (340, 58), "white")
    values = (np.geomspace if scale.logarithmic else np.linspace)(scale.low, scale.high, 300)
    image.paste(Image.fromarray(scale.colours(np.tile(values, (14, 1)))), (20, 22))
    draw = ImageDraw.Draw(image)
    draw.text((20, 5), overlay.title, "black", font_size=12)
    for tick, share in zip(scale.ticks, scale.share(np.array(scale.ticks)), strict=True):
        draw.text((20 + 300 * share, 40), f"{tick:g}", "black", anchor="ma", font_size=12)
    return image
