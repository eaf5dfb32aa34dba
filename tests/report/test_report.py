"""The report, driven in a real headless Chromium."""

import re
import shutil

import numpy as np
import pytest
from support import Campaign, column, noise, read_table, resonance, traces, write

playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect

HOSTILE = "<img src=x onerror=alert(1)>"
NAMES = [HOSTILE, "</script><b>{{7*7}}", '=1+1,"x"', "twin", "twin", "two peaks", "lost", "pick"]


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    campaign = Campaign(tmp_path_factory.mktemp("awkward"))
    rows = campaign.recorded(8)
    for row, name in zip(rows, NAMES, strict=True):
        row["station"] = name
    bins_hz = np.fft.rfftfreq(30_000, 1 / 50)
    both = np.fft.irfft(
        np.fft.rfft(noise(1.0)) * resonance(bins_hz, 6) ** np.array([[0], [1], [1]])
    )
    write(campaign.root / rows[5]["recording"], traces(both))
    rows[6]["recording"] = f"{HOSTILE}.mseed"
    rows[7] |= {"recording": "", "f0_hz": 2, "zone": HOSTILE}
    depth = {"relation": {"a": 100, "b": 1.2}}
    return (
        campaign.stations(rows)
        .configure(title=HOSTILE, depth=depth, maps={"cell_m": 10})
        .run("all")
    )


def on_screen(page, x, y):
    left, top = page.evaluate("([x, y]) => map.toScreen(x, y)", [float(x), float(y)])
    frame = page.locator("#map").bounding_box()
    return frame["x"] + left, frame["y"] + top


def test_the_first_screen_and_choosing_a_station_on_the_map(visit, demo):
    page, site = visit(demo), demo.sites["S001"]
    median_hz = demo.json("spatial_statistics.json")["f0_median_hz"]
    for text in ("60stations", f"{median_hz:.3g} Hz", "from 12 boreholes", "S024"):
        expect(page.locator("#overview")).to_contain_text(text)
    page.mouse.click(*on_screen(page, site["x"], site["y"]))
    pane = page.locator("#station")
    expect(pane.locator("h2")).to_contain_text("S001")
    expect(pane.locator(".facts")).to_contain_text(f"{float(site['f0_hz']):#.3g} Hz")
    for label in ("H/V curve", "Component spectra", "H/V against time", "H/V against azimuth"):
        expect(pane.get_by_label(label)).to_have_count(1)
    expect(pane.locator(".criteria td.pass, .criteria td.fail")).to_have_count(3 + 6 + 8)
    drawn = page.evaluate("({hz, hv} = curveOf(SITES[0]), [hz, hv])")
    curve = read_table(demo.results / "curves/S001.csv")
    np.testing.assert_allclose(
        drawn[1], np.interp(drawn[0], column(curve, "frequency_hz"), column(curve, "hv")), rtol=0.01
    )


def test_layers_zoom_and_the_readout(visit, demo):
    page, spot = visit(demo), {"x": 413_405, "y": 4_652_405}
    pictures = set()
    for name in ("f0", "depth", "f0_sigma_ln", "period_class", "voronoi", "depth"):
        page.click(f"[data-layer={name}]")
        expect(page.locator("[aria-pressed=true]")).to_have_attribute("data-layer", name)
        pictures.add(page.locator("#map").screenshot())
    assert len(pictures) == 5
    expect(page.locator("#legend")).to_contain_text("Depth to bedrock (m)")
    expect(page.locator("#scale-bar")).to_have_text("1 km")
    page.mouse.move(*on_screen(page, **spot))
    for _ in range(8):
        page.mouse.wheel(0, -100)
    expect(page.locator("#scale-bar")).to_have_text(re.compile(r"^\d+ m$"))
    left, top = on_screen(page, **spot)
    page.mouse.move(left, top)
    page.mouse.down()
    page.mouse.move(left + 60, top + 30, steps=3)
    page.mouse.up()
    assert on_screen(page, **spot) == pytest.approx((left + 60, top + 30), abs=2)
    page.mouse.move(*on_screen(page, **spot))
    told = re.match(r"f0 ([\d.]+) Hz · Depth ([\d.]+) m", page.inner_text("#readout"))
    expected = [demo.sample(name, [spot])[0] for name in ("f0", "depth")]
    assert [float(value) for value in told.groups()] == pytest.approx(expected, rel=0.01)


def test_sorting_filtering_and_the_keys(visit, demo):
    page = visit(demo)
    names = page.locator("#table tbody td:first-child")
    page.click("th[data-key=f0_hz] button")
    assert (
        names.first.inner_text() == demo.rows[np.nanargmin(column(demo.rows, "f0_hz"))]["station"]
    )
    page.fill("#filter", "s00")
    expect(names).to_have_count(9)
    page.select_option("#show", "Class B")
    expect(names).to_have_text(["S008"])
    names.first.click()
    expect(page.locator("#peaks")).to_contain_text("a machine's line")
    page.keyboard.press("Escape")
    for row in read_table(demo.results / "review_list.csv"):
        page.keyboard.press("n")
        expect(page.locator("#station h2")).to_contain_text(row["station"])
    expect(page.locator("#methods")).to_contain_text("windows of 60 s")


def test_hostile_names_show_as_text(visit, awkward):
    page = visit(awkward)
    expect(page.locator("#table tbody td:first-child")).to_have_text(NAMES)
    for at, name in enumerate(NAMES):
        page.click(f"#table tr[data-site='{at}']")
        expect(page.locator("#station h2")).to_contain_text(name)
    expect(page.locator("#failed")).to_contain_text(HOSTILE)
    assert page.title() == HOSTILE and page.locator("img").count() == 0


def test_downloaded_decisions_are_applied_by_the_next_run(visit, awkward, tmp_path):
    campaign = Campaign(shutil.copytree(awkward.root, tmp_path / "copy"))
    page = visit(campaign)
    expect(page.locator("#download")).to_be_disabled()
    page.click("tr[data-site='5']")
    page.get_by_text("Use as f0").click()
    page.click("tr[data-site='2']")
    page.select_option("#decide-class", "A")
    page.fill("#decide-note", "=checked, twice")
    page.click("tr[data-site='4']")
    page.check("#decide-exclude")
    page.click("tr[data-site='7']")
    page.fill("#decide-f0", "1.125")
    page.keyboard.press("Enter")
    with (campaign.root / "config/config.yaml").open("a") as config:
        config.write("classes: {neighbour_factor: 2}\n")
    campaign.run("all")
    page.reload()  # neither that nor a new run loses them
    with page.expect_download() as download:
        page.click("#download")
    assert download.value.suggested_filename == "review.csv"
    download.value.save_as(campaign.root / "config/review.csv")
    assert "\n\"'=1+1" in (campaign.root / "config/review.csv").read_text()
    sites = campaign.run("all").rows
    assert float(sites[5]["f0_hz"]) == pytest.approx(6, rel=0.03) and sites[5]["f0_by"] == "analyst"
    assert (sites[2]["class"], sites[2]["analyst_note"]) == ("A", "'=checked, twice")
    assert [site["status"] for site in sites[3:5]] == ["ok", "excluded"] and sites[7][
        "f0_hz"
    ] == "1.125"
    assert campaign.output.endswith("0 computed, 5 reused, 1 failed")
    with (campaign.root / "config/review.csv").open("a") as review:
        review.write("gone,2.5,,,to be measured again,\n")
    page = visit(campaign.run("all"))
    expect(page.locator("#download")).to_have_text("Download review.csv (4)")
    page.click("tr[data-site='4']")
    page.uncheck("#decide-exclude")
    with page.expect_download() as download:
        page.click("#download")
    download.value.save_as(campaign.root / "config/review.csv")
    assert campaign.run("sites").rows[4]["status"] == "ok"
    assert '"gone","2.5","","","to be measured again"' in download.value.path().read_text()


def test_a_wrong_decision_is_told_and_costs_itself(campaign):
    campaign.stations(
        [{"station": name, "x": at * 90, "y": 0, "f0_hz": 2} for at, name in enumerate("AB")]
    )
    (campaign.root / "config/review.csv").write_text("station;f0_hz\nA;1,5\nB;low\nC;3\n")
    assert column(campaign.run("sites").rows, "f0_hz").tolist() == [1.5, 2]
    assert (
        "review.csv, row 3 (B): not applied" in campaign.output
        and "no station has that name" in campaign.output
    )


def test_with_no_map_the_report_says_why_and_fits_a_tablet(visit, campaign):
    campaign.recorded(2)
    page = visit(campaign.configure(maps={"classes": ["A"]}).run("all"))
    expect(page.locator(".alert")).to_contain_text("maps.classes: [A, B]")
    page.set_viewport_size({"width": 768, "height": 1024})
    page.click("tr[data-site='0']")
    expect(page.get_by_label("H/V curve")).to_be_in_viewport()
    assert page.evaluate("document.documentElement.scrollWidth") <= 768
