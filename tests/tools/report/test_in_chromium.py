"""The page as a browser draws it: offline, on a phone, on paper, and with markup in every name."""

import dataclasses
import re
from pathlib import Path

import msgspec
import pytest

from host_sim.records import comtrade
from host_sim.rig.replay import replay
from host_sim.settings import schema
from host_sim.settings.inputs import Channels
from host_sim.settings.towers import Towers
from tests.support import browser, replays
from tools import report

EXAMPLES = Path(__file__).parents[3] / "examples"
STATION = "</title></script><img src=x onerror=alert(1)>&amp;"
CHANNEL = '<a href="x"><b>Ia</b></a> &lt; %{y} $x$ </script>'
TOWER = "<i>T</i>"

pytestmark = pytest.mark.skipif(not browser.executable(), reason="no chromium on PATH (Debian: apt install chromium)")

OVERFLOWING = """() => [...document.querySelectorAll("table, .facts, .main-svg, svg.drawing text")]
    .filter(e => { const r = e.getBoundingClientRect(); return r.left < 0 || r.right > innerWidth; })
    .map(e => e.outerHTML.slice(0, 80))"""


@pytest.fixture(scope="module")
def chromium():
    with browser.chromium() as started:
        yield started


def test_a_line_fault(chromium, tmp_path):
    record = comtrade.read(EXAMPLES / "records/ag_fault.cfg")
    record = dataclasses.replace(record, station=STATION, device="<!-- <script>", warnings=["<u>odd</u> \u202eheader"])
    record.analog[3].name = CHANNEL
    settings = msgspec.structs.replace(
        schema.load(EXAMPLES / "records/ag_fault.toml"),
        channels=Channels(ia=4, ib=5, ic=6),
        towers=Towers(distances_km=tuple((f"{TOWER}{km}", km) for km in range(170))),
    )
    result = replay(record, settings)
    report.write(result, tmp_path / "r.html", "<s>line</s>.toml")

    with browser.opened(chromium, tmp_path / "r.html", 1100, 1100) as (page, troubles):
        assert page.locator(".plot .main-svg").count() >= 3
        assert page.locator("svg.line").bounding_box()["y"] < 250

        # The bolt's tip is at the fault's share of the way from bus to bus.
        near, far = (bus.bounding_box() for bus in page.locator("svg.line .bus").all())
        tip_x = page.locator("svg.line .fault").evaluate("bolt => bolt.getScreenCTM().e")
        share = (tip_x - near["x"] - near["width"] / 2) / (far["x"] - near["x"])
        assert share == pytest.approx(result.to_json()["events"][0]["location"]["distance_pu"], abs=0.002)

        waves = page.locator(".plot.waveforms")
        box = waves.locator(".nsewdrag[data-subplot=xy2]").bounding_box()
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        page.mouse.move(x, y)
        waves.locator(".hoverlayer .legendtext").first.wait_for()
        assert any(text.startswith(CHANNEL) for text in waves.locator(".hoverlayer .legendtext").all_text_contents())
        assert page.title().startswith(f"Fault report: {STATION}")
        assert all(name in page.inner_text("main") for name in (CHANNEL, TOWER, "<u>odd</u> \\u202e", "<s>line</s>"))
        assert page.locator("img, main i, main u, main s, .plot svg.main-svg a").count() == 0

        page.mouse.down()
        page.mouse.move(x + box["width"] / 4, y, steps=3)
        page.mouse.up()
        page.wait_for_selector(".plot.waveforms .zoombox", state="detached")
        assert waves.evaluate("plot => plot.layout.xaxis.range") == pytest.approx([0.111, 0.166], abs=0.003)

        widths = "() => [...document.querySelectorAll('.plot')].map(plot => plot.querySelector('svg').clientWidth)"
        on_screen = page.evaluate(widths)
        page.evaluate(f"addEventListener('beforeprint', () => window.onPaper = ({widths})())")
        assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) <= 3
        assert page.evaluate("onPaper") == [690, 333, 333]
        assert page.evaluate(widths) == on_screen

        page.set_viewport_size({"width": 360, "height": 740})
        waves.locator("svg.main-svg[width='336']").first.wait_for()
        assert page.evaluate(OVERFLOWING) == []
        assert troubles == []


def test_a_transformer_fault(chromium, tmp_path):
    result = replays.transformer_fault()
    report.write(result, tmp_path / "r.html", "t.toml")
    measured = result.to_json()["events"][0]["differential"]["phases"]["A"]

    with browser.opened(chromium, tmp_path / "r.html", 360, 740, has_touch=True) as (page, troubles):
        assert "87R in" in page.inner_text(".facts")
        assert page.locator(".plot.alpha .scatterlayer .js-line").count() >= 4
        marked = "plot => plot._fullData.filter(t => t.mode == 'markers').map(t => [t.x[0], t.y[0]])"
        phase_a = page.locator(".plot.slope").evaluate(marked)[0]
        assert phase_a == pytest.approx([measured["restraint_pu"], measured["operate_pu"]], abs=1e-3)
        assert page.evaluate(OVERFLOWING) == []
        assert troubles == []
