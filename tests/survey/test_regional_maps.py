"""Surveys whose stations are too far apart for a map."""

import numpy as np

from microzone.files.rasters import read_raster


def survey(campaign, points_m, f0_hz):
    rows = [
        {"station": f"S{at}", "x": round(x), "y": round(y), "f0_hz": round(f0, 3)}
        for at, ((x, y), f0) in enumerate(zip(points_m, f0_hz, strict=True))
    ]
    return campaign.stations(rows).configure()


def test_only_a_map_without_skill_is_warned_of(campaign):
    random = np.random.default_rng(1)
    points_m = random.uniform(0, 5e5, (50, 2))
    survey(campaign, points_m, random.lognormal(0.7, 1, 50)).run("validate_maps")
    assert "too far apart to interpolate" in campaign.output
    survey(campaign, points_m, np.exp(points_m[:, 0] / 2e5)).run("validate_maps")
    assert "Map: error" in campaign.output and "too far apart" not in campaign.output


def test_small_groups_far_apart_can_be_seen(campaign):
    random = np.random.default_rng(2)
    places_m = random.uniform(0, 5e5, (20, 1, 2))
    points_m = (places_m + np.array([[0, 0], [80, 0], [0, 80]])).reshape(-1, 2)
    survey(campaign, points_m, random.lognormal(0.7, 0.6, 20).repeat(3)).run("draw_maps")
    assert "groups too small to see" in campaign.output
    assert np.isfinite(read_raster(campaign.results / "maps/f0.tif")[0]).sum() > 20 * 100
