"""Real recordings and surveys, against what their authors and other programs found."""

import json

import numpy as np
import pytest
from support import column, read_table

import microzone
from benchmarks import ground, stations

GEOPSY = {
    "curves": {
        "horizontal": "quadratic_mean",
        "fmin_hz": 0.3,
        "fmax_hz": 40,
        "n_frequencies": 2048,
    },
    "rejection": {"methods": []},
}
BRUSSELS = {
    "columns": {"station": "Name", "x": "Easting", "y": "Northing", "f0_hz": "f0_ip"},
    "crs": "EPSG:31370",
}


def hvsrpy_settings(*methods):
    return {
        "curves": {"fft_samples": 32768},
        "rejection": {"methods": methods},
        "peaks": {"fmin_hz": 0.3, "fmax_hz": 10},
    }


@pytest.mark.parametrize(("name", "f0_hz"), [(50, 0.7076), (150, 0.7282)])
def test_wellington_matches_geopsy(field_data, name, f0_hz):
    result = microzone.analyse_station(
        field_data / f"wellington/UT.STN11.A2_C{name}.miniseed", GEOPSY
    )
    error = np.abs(
        result.hv / np.loadtxt(field_data / f"wellington/UT_STN11_c{name:03}.hv")[:, 1] - 1
    )
    assert np.median(error) < 0.0015 and error.max() < 0.03
    assert result.site["f0_hz"] == pytest.approx(f0_hz, rel=0.005)


@pytest.mark.parametrize("name", ["UT.STN11.A2_C50.miniseed", "UT.STN11.A2_C150.miniseed"])
def test_wellington_matches_hvsrpy(field_data, name):
    theirs = json.loads((field_data / "wellington/hvsrpy-2.1.0-results.json").read_text())[name]
    for key, methods in (("all_windows", ()), ("cox_n2", ("cox",))):
        site = microzone.analyse_station(
            field_data / "wellington" / name, hvsrpy_settings(*methods)
        ).site
        assert site["f0_hz"] == pytest.approx(theirs[key]["f0_curve_hz"], rel=0.02)
        assert site["a0"] == pytest.approx(theirs[key]["a0"], rel=0.02)
        assert site["f0_windows_hz"] == pytest.approx(theirs[key]["f0_windows_hz"], rel=0.02)
        assert site["n_windows_kept"] == theirs[key]["windows"]
    for kind, count in (("reliable", 3), ("clear", 6)):
        ours = [site[f"sesame_{kind}_{n + 1}"] == "pass" for n in range(count)]
        assert ours == theirs["cox_n2"][f"sesame_{kind}"]


def test_calumet_rasters_agree_with_the_sites(field_data, campaign):
    rows = read_table(field_data / "calumet/stations.csv")
    campaign.stations([r | {"recording": field_data / "calumet" / r["recording"]} for r in rows])
    campaign.configure(peaks={"fmin_hz": 1, "fmax_hz": 10}, depth={"relation": "ibs_von_seht_1999"})
    sites = campaign.run().rows
    f0_hz = column(sites, "f0_hz")
    assert [site["status"] for site in sites] == ["ok"] * 10
    assert ((f0_hz > 2.5) & (f0_hz < 4.4)).all()
    np.testing.assert_allclose(column(sites, "depth_m"), 96 * f0_hz**-1.388, rtol=1e-4)
    np.testing.assert_allclose(campaign.sample("f0", sites), f0_hz, rtol=0.03)
    np.testing.assert_allclose(campaign.sample("depth", sites), column(sites, "depth_m"), rtol=0.04)
    assert sites[0]["instrument"] == "Raspberry Shake"


def brussels(field_data, campaign, columns=None, depth=None, **settings):
    boreholes = {
        "boreholes": str(field_data / "brussels/boreholes.csv"),
        "columns": {"f0_hz": "f0_ip", "depth_m": "h"},
    }
    return campaign.configure(
        stations=str(field_data / "brussels/survey.csv"),
        crs=BRUSSELS["crs"],
        columns=BRUSSELS["columns"] | (columns or {}),
        depth=boreholes | (depth or {}),
        **settings,
    )


def test_brussels_as_published(field_data, campaign):
    sites = brussels(field_data, campaign).run().rows
    fit = campaign.json("calibration.json")
    assert [site["status"] for site in sites] == ["ok"] * 404
    assert (round(fit["a"], 2), round(fit["b"], 3), fit["n"]) == (89.66, 1.581, 88)
    for raster, name in (("f0", "f0_hz"), ("depth", "depth_m")):
        assert np.median(np.abs(campaign.sample(raster, sites) / column(sites, name) - 1)) < 0.02


def test_centreport_declustering(field_data, campaign):
    campaign.stations(
        [
            {
                "station": index,
                "x": row["x"],
                "y": row["y"],
                "f0_hz": np.exp(float(row["mean"])),
                "f0_sigma_ln": row["stddev"],
            }
            for index, row in enumerate(read_table(field_data / "wellington/sp_centreport.csv"))
        ]
    )
    campaign.configure(boundary=str(field_data / "wellington/sp_warehouse2.csv")).run()
    weights = column(campaign.rows, "weight")
    expected = [0.2451, 0.0878, 0.0849, 0.0895, 0.0907, 0.0767, 0.0605, 0.2648]
    assert weights[weights > 0].round(4).tolist() == expected
    statistics = campaign.json("spatial_statistics.json")
    assert round(statistics["f0_median_hz"], 4) == 0.5749
    assert round(statistics["f0_sigma_ln"], 4) == 0.1541


def test_cityshark_matches_geopsy(field_data):
    for name in ("170626_1045.202", "170626_1045.202.hv"):
        site = microzone.analyse_station(field_data / "formats" / name).site
        assert site["f0_hz"] == pytest.approx(0.843, rel=0.03)


def test_sac_and_miniseed_of_one_recording_give_one_curve(field_data):
    whole = microzone.analyse_station(field_data / "wellington/UT.STN11.A2_C50.miniseed")
    for folder in ("sac", "mseed-per-component"):
        np.testing.assert_allclose(
            microzone.analyse_station(field_data / "formats" / folder).hv, whole.hv, rtol=1e-5
        )


@pytest.mark.parametrize(
    ("name", "rate_hz", "duration_s"),
    [
        ("TT202210210939_RT202210210940_MT-01.csv", 100, 600),
        ("example_tromino_data.dat.zip", 512, 1320),
        ("mt_20211122_133110.saf", 50, 900),
        ("sample.gcf", 1, 21_600),
        ("seg2", 2000, 180),
        ("sito_06.asc", None, 1800),
    ],
)
def test_every_sample_opens_whole_with_no_hint(field_data, name, rate_hz, duration_s):
    site = microzone.analyse_station(field_data / "formats" / name).site
    assert (site["sampling_rate_hz"], site["duration_s"]) == (rate_hz, duration_s)


def test_brussels_curves_run_to_a_map(field_data, campaign):
    folder = field_data / "brussels/nodes"
    rows = read_table(folder / "stations.csv")
    campaign.stations([row | {"curve": folder / f"{row['ID']}.hv"} for row in rows])
    sites = campaign.run().rows
    stated_hz = [
        float((folder / f"{row['ID']}.hv").read_text().splitlines()[2].split()[-1]) for row in rows
    ]
    assert len(sites) == 27
    np.testing.assert_allclose(column(sites, "f0_hz"), stated_hz, rtol=0.03)
    # One node's top is so wide that the map leans on the sharp peaks of its neighbours.
    is_sharp = np.divide(column(sites, "f0_high_hz"), column(sites, "f0_low_hz")) < 1.5
    mapped_hz = np.array(campaign.sample("f0", sites))
    np.testing.assert_allclose(mapped_hz[is_sharp], np.array(stated_hz)[is_sharp], rtol=0.08)
    assert is_sharp.sum() == 26 and mapped_hz[~is_sharp] == pytest.approx(0.83, rel=0.08)


@pytest.mark.parametrize("name", ["UT.STN11.A2_C50.miniseed", "UT.STN11.A2_C150.miniseed"])
def test_wellington_azimuths_match_hvsrpy(field_data, name):
    theirs = json.loads((field_data / "wellington/hvsrpy-2.1.0-results.json").read_text())[name]
    site = microzone.analyse_station(field_data / "wellington" / name, hvsrpy_settings("cox")).site
    for ours, key in (
        ("f0_hz", "f0_curve_hz"),
        ("a0", "a0"),
        ("f0_windows_hz",) * 2,
        ("f0_sigma_ln",) * 2,
    ):
        assert site[f"azimuthal_{ours}"] == pytest.approx(theirs["azimuthal_cox_n2"][key], rel=0.03)


def test_wellington_response_spectra_agree_in_both_forms(field_data):
    direct, theory = (
        microzone.analyse_station(
            field_data / "wellington/UT.STN11.A2_C50.miniseed",
            {"curves": {"method": method}, "rejection": {"methods": []}},
        )
        for method in ("response_spectrum", "random_vibration")
    )
    assert theory.site["f0_hz"] == pytest.approx(direct.site["f0_hz"], rel=0.05)
    assert np.median(np.abs(theory.hv / direct.hv - 1)) < 0.1


def test_the_stations_of_one_circle_agree(field_data):
    files = sorted((field_data / "wghs-array/nz_wghs_c50").iterdir())
    f0_hz = np.array([microzone.analyse_station(file).site["f0_hz"] for file in files])
    np.testing.assert_allclose(f0_hz, [np.median(f0_hz)] * 9, rtol=0.05)


def test_sharp_real_peaks_are_found_with_no_band_and_are_no_machines(field_data):
    files = [*(field_data / "calumet").glob("Sample*"), field_data / "formats/170626_1045.202"]
    for file in files:
        result = microzone.analyse_station(file)
        low_hz, high_hz = (
            (4.1, 4.3)
            if "Site11" in file.name
            else (0.8, 0.87)
            if "202" in file.suffix
            else (2.55, 3.55)
        )
        assert low_hz < result.site["f0_hz"] < high_hz and result.site["class"] in "AB"
        machines_hz = [peak["frequency_hz"] for peak in result.peaks if peak["industrial"]]
        assert all(abs(hz / result.site["f0_hz"] - 1) > 0.15 for hz in machines_hz)


def test_brussels_calibrations_without_r4(field_data, campaign):
    columns = {"f0_hz": "f0_ip", "depth_m": "h", "zone": "Region", "f0_sigma_hz": "error"}
    for method, expected in (("van_noten", (88.63, 1.683)), ("least_squares", (89.62, 1.638))):
        depth = {"columns": columns, "exclude_zones": ["R4"], "method": method}
        fit = brussels(field_data, campaign, depth=depth).run("sites").json("calibration.json")
        assert (round(fit["a"], 2), round(fit["b"], 3), fit["n"]) == (*expected, 76)
        assert 0.83 <= fit["loo_coverage_90"] <= 0.97
    assert round(fit["loo_rmse_ln"], 3) == 0.115


def test_brussels_cross_validation(field_data, campaign):
    brussels(field_data, campaign, {"elevation_m": "Z (DEM)"}, maps={"cell_m": 100}).run()
    plain = campaign.json("maps/validation.json")
    assert (plain["n_scored"], round(plain["other_methods_rmse_ln"]["linear"], 3)) == (385, 0.076)
    assert plain["rmse_ln"] <= 0.077 and plain["with_elevation"]["rmse_ln"] <= 0.066
    assert all(0.86 <= told["coverage_90"] <= 0.94 for told in (plain, plain["with_elevation"]))
    assert 0.83 <= campaign.json("calibration.json")["loo_coverage_90"] <= 0.97


def test_real_ground_is_picked_and_every_miss_is_listed(field_data):
    labelled = stations.real(field_data / "ground")
    answers = [(own.f0_hz, ground.answer(own.curves)) for own in labelled]
    right = [said for hz, said in answers if ground.is_right(said.f0_hz, hz)]
    wrong = [said for hz, said in answers if not ground.is_right(said.f0_hz, hz)]
    assert sum(said.f0_hz is not None for said in right) >= 58
    assert all(said.is_listed for said in wrong)
    assert np.mean([said.is_listed for said in right]) <= 0.2
