"""Drawings and DEMs that tests write for themselves."""

import numpy as np
import rasterio
import shapely
from rasterio.transform import Affine
from station_tables import load

SQUARE = [(0, 0), (100, 0), (100, 100), (0, 100), (0, 0)]
FRAME = [(-50, -50), (150, -50), (150, 150), (-50, 150), (-50, -50)]
ROAD = [(10, 10), (80, 20), (90, 90)]
UTM = "EPSG:32632"
PLACING = Affine(30, 0, 500_000, 0, -30, 5_000_000)
POINT_M = np.array([[500_500.0, 4_999_500.0]])


def area_m2(inputs):
    assert not inputs.problems.fatal
    return shapely.from_wkb(inputs.boundary).area


def from_dxf(campaign, lines):
    codes = [0, "SECTION", 2, "ENTITIES"]
    for layer, points in lines:
        codes += [0, "LWPOLYLINE", 8, layer, 90, len(points), 70, 0]
        for x, y in points:
            codes += [10, 150_000 + x, 20, 170_000 + y]
    codes += [0, "ENDSEC", 0, "EOF", ""]
    (campaign.root / "b.dxf").write_text("\n".join(map(str, codes)))
    return load(campaign, "station,x,y,f0\nA,150050,170050,1\n", crs=31370, boundary="b.dxf")


def write(folder, values, crs=UTM, placing=PLACING, unit=None):
    bands = values.reshape(-1, *values.shape[-2:])
    count, height, width = bands.shape
    path = folder / "dem.tif"
    with rasterio.open(path, "w", "GTiff", width, height, count, crs, placing, values.dtype) as dem:
        dem.write(bands)
        if unit:
            dem.set_band_unit(1, unit)
    return path
