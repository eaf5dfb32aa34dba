import os
import shutil
from pathlib import Path

from microzone.threads import use_one_thread

use_one_thread()

import pytest  # noqa: E402
from hypothesis import HealthCheck, settings  # noqa: E402
from hypothesis import strategies as st  # noqa: E402
from support import Campaign, microzone  # noqa: E402

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=int(os.environ.get("HYPOTHESIS_EXAMPLES", 60)),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def field_data():
    folder = os.environ.get("MICROZONE_FIELD_DATA")
    if not folder:
        pytest.skip("MICROZONE_FIELD_DATA does not name the folder of field data")
    return Path(folder).resolve()


@pytest.fixture
def campaign(tmp_path):
    return Campaign(tmp_path / "a campaign")


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The demo, run once through the real command. Tests must not change it."""
    root = tmp_path_factory.mktemp("demo") / "my basin"
    done = microzone("demo", root)
    assert done.returncode == 0, done.stderr
    campaign = Campaign(root)
    campaign.output = done.stdout
    return campaign


@pytest.fixture(scope="session")
def mangled():
    """A strategy that overwrites, inserts into and cuts a file's bytes."""
    splinters = [
        b"",
        b"\n",
        b",",
        b";",
        b'"',
        b"\0",
        b"-",
        b"0",
        b"1e999",
        b"nan",
        b"\xff",
        b"9" * 30,
    ]
    edit = st.tuples(
        st.floats(0, 1), st.integers(0, 60), st.sampled_from(splinters) | st.binary(max_size=6)
    )

    def apply(content, edits):
        for share, length, text in edits:
            at = int(share * len(content))
            content = content[:at] + text + content[at + length :]
        return content

    return lambda content: st.lists(edit, min_size=1, max_size=5).map(lambda e: apply(content, e))


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    path = (
        shutil.which("chromium")
        or shutil.which("chromium-browser")
        or shutil.which("google-chrome")
    )
    if path is None:
        pytest.skip("Chromium is not on PATH")
    with playwright.sync_playwright() as driver:
        offline = [
            "--disable-background-networking",
            "--disable-component-update",
            "--disable-sync",
        ]
        yield driver.chromium.launch(executable_path=path, args=offline)


@pytest.fixture
def visit(browser):
    """Open a report. The test fails if the page logs, errs, shows a dialog or asks for anything."""
    context, trouble = browser.new_context(viewport={"width": 1366, "height": 768}), []

    def visit(campaign):
        page, address = context.new_page(), (campaign.results / "report.html").as_uri()
        page.on("console", lambda message: trouble.append(message.text))
        page.on("pageerror", trouble.append)
        page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
        page.on(
            "request",
            lambda r: r.url == address or r.url.startswith("data:") or trouble.append(r.url),
        )
        page.goto(address)
        page.wait_for_selector("body[data-ready]")
        return page

    yield visit
    context.close()
    assert trouble == []
