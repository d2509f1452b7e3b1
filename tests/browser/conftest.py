import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.rig.made_ward import MadeWard
from tests.rig.tab import QUIET, PlainTab
from tests.rig.waiting import PATIENCE_S

expect.set_options(timeout=1000 * PATIENCE_S)

# Listens to what the page sends to its loudspeaker, and notes when sound last began.
EAR = """
const connect = AudioNode.prototype.connect;
let ear;
AudioNode.prototype.connect = function (target) {
  ear ??= new AnalyserNode(this.context, { fftSize: 32768 });
  connect.call(this, ear);
  window.soundBegan = Date.now();
  return connect.call(this, target);
};
window.isLoud = () => {
  const samples = new Float32Array(32768);
  ear?.getFloatTimeDomainData(samples);
  return samples.some((sample) => Math.abs(sample) > 0.1);
};
"""


@pytest.fixture(scope="module")
def chromium():
    return shutil.which("chromium") or pytest.skip("chromium is not installed")


@pytest.fixture(scope="module")
def browser(chromium):
    """The shell is the same engine, without the time that a whole browser's windows take."""
    shell = shutil.which("chromium-headless-shell") or chromium
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=shell, args=QUIET) as launched,
    ):
        yield launched


@pytest.fixture
def screen(browser, closing):
    """Opens a page of the ward on a screen of its own. A script's error fails the test."""
    errors = []

    def open_screen(ward, path="/", size=(1280, 720), *, click=True, beside=None, **options):
        viewport = {"width": size[0], "height": size[1]}
        context = beside or closing(browser.new_context(viewport=viewport, **options))
        context.set_default_timeout(1000 * PATIENCE_S)
        page = context.new_page()
        page.add_init_script(EAR)
        page.on("pageerror", errors.append)
        page.on("console", lambda m: "Content Security" in m.text and errors.append(m.text))
        page.goto(ward.url + path)
        if click:
            page.click("#clock")
            expect(page.locator("#sound")).to_have_text("Sound on")
        return page

    yield open_screen
    assert errors == []


@pytest.fixture
def plain_tab(chromium, closing, tmp_path):
    return lambda url, *flags: closing(PlainTab(chromium, tmp_path / "profile", url, EAR, *flags))


@pytest.fixture
def made_ward(closing, tmp_path):
    return lambda table, **web: closing(MadeWard(tmp_path, table, **web))
