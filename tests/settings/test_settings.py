import re

import pytest
import yaml
from support import CHECKOUT

from microzone.campaign.config_file import load_settings
from microzone.errors import InputError
from microzone.problems import Problems
from microzone.report.reference import commented_config, generated_pages
from microzone.settings.model import Settings


def load(campaign, text, encoding="utf-8"):
    (campaign.root / "config/config.yaml").write_bytes(text.encode(encoding))
    problems = Problems()
    settings = load_settings(campaign.root, problems)
    problems.raise_if_fatal()
    return settings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("curves: {windows_s: 30}", "Did you mean `curves.window_s`"),
        ("window_s: 30", "Did you mean `curves.window_s`"),
        ("curves: {window_s: long}", "`curves.window_s` cannot be `long`"),
        ("curves: {window_s: yes}", "`curves.window_s`: `True` is not a value"),
        ("curves: {fmin_hz: 30}", "fmin_hz must be below fmax_hz"),
        ("depth: {relation: delgado}", "Did you mean `delgado_2000`"),
        ("depth: {relation: {a: 96, b: -1.388}}", "b is positive"),
        ("crs: 4326\ncrs: 31370", "line 2: not valid YAML (`crs` is given twice"),
        ('stations: "C:\\data\\s.csv"', "Windows paths in single quotes"),
        ("format_version: 99", "later release"),
    ],
)
def test_a_wrong_setting_is_explained(campaign, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load(campaign, text)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_config_saved_on_windows(campaign, encoding):
    settings = load(campaign, "# é\r\ncrs: 31370\r\ncurves:\r\n\twindow_s: 30\r\n", encoding)
    assert (settings.crs, settings.curves.window_s) == ("EPSG:31370", 30)


def test_the_commented_config_holds_the_defaults_and_takes_additions(campaign):
    text = commented_config()
    assert load(campaign, text) == Settings()
    uncommented = yaml.safe_load(re.sub(r"(?m)^( *)#(?=\w)", r"\1", text))
    uncommented["depth"]["relation"] = None
    assert Settings.model_validate(uncommented) == Settings()
    added = load(campaign, text + "depth:\n  relation: Delgado et al. 2000\n")
    assert added.depth.relation.name == "delgado_2000"


def test_the_generated_docs_are_current():
    for page, content in generated_pages(CHECKOUT / "docs").items():
        assert page.read_text(encoding="utf-8") == content, "run `make docs`"


def test_each_wrong_setting_is_a_problem_of_its_own(campaign):
    campaign.configure(curves={"fmin_hz": 30}, maps={"cell_m": -1}, title="Kept", titel="x")
    problems = Problems()
    assert load_settings(campaign.root, problems).title == "Kept"
    band, cell, title = (problem.values["cause"] for problem in problems.fatal)
    assert band.values["cause"].code == "settings.band_reversed"
    assert (cell.code, cell.values["key"]) == ("settings.wrong_value", "maps.cell_m")
    assert title.values == {"key": "titel", "nearest": "title"}
