import json
from pathlib import Path

import pytest

from firmware.service.injection import Injection
from host_sim.studies.typetest import draw
from tests.support import browser
from tests.support.emulator import needs_emulator
from tests.support.host_board import Running

EXAMPLES = Path(__file__).parents[3] / "examples"
LINE = (EXAMPLES / "line.toml").read_text()
PLAIN = LINE[LINE.index("[line]") :]


@pytest.fixture
def typetest(cli, tmp_path, monkeypatch):
    """With the first case or two of each group."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(draw, "QUICK", 50)

    def run(*arguments, text=LINE, name="line.toml"):
        Path(name).write_text(text)
        return cli("typetest", "--settings", name, "--quick", "--jobs", 1, *arguments)

    return run


@pytest.mark.slow
def test_length_z1_and_z0_give_a_whole_report(typetest, tmp_path):
    status, out, _ = typetest(text=PLAIN, name="<b>plain.toml")
    assert status == 0 and out.startswith("No failure in ") and "The frequency is 50 Hz." in out
    if not browser.executable():
        pytest.skip("no Chromium on PATH")
    with (
        browser.chromium() as chromium,
        browser.opened(chromium, tmp_path / "<b>plain-typetest.html") as (page, troubles),
    ):
        assert {"Reach accuracy", "Transient overreach", "Security", "Location error"} <= set(
            page.locator("h2").all_inner_texts()
        )
        assert page.locator(".plot").count() == page.locator(".plot:has(.point)").count() == 8
        assert "<b>plain.toml" in page.inner_text("header") and "The voltage is 230 kV." in page.inner_text(".caution")
        assert troubles == []


def test_zone_1_beyond_the_line_fails_and_the_case_replays(typetest, cli, tmp_path, monkeypatch):
    monkeypatch.setattr(draw, "QUICK", 12)
    text = LINE + "[distance.zone1]\nreach_pu = 1.1\n"
    status, out, _ = typetest("--only", "security", "--json", "--failures", "failed", text=text)
    failure = next(failure for failure in json.loads(out)["failures"] if failure["case"].startswith("far_bus"))
    assert status == 1 and failure["finding"].startswith("21Z1 tripped")
    assert failure["finding"] in (tmp_path / "line-typetest.html").read_text("utf-8")
    (event,) = json.loads(cli("replay", f"failed/{failure['case']}.cfg", "--settings", "line.toml", "--json")[1])[
        "events"
    ]
    assert event["trips"][0]["element"] == "21Z1"
    assert "failed: is not empty" in typetest("--failures", "failed")[2]


def test_the_number_of_processes_changes_nothing(typetest):
    arguments = "--only", "location", "--json", "--seed", 3
    one = typetest(*arguments)
    assert json.loads(one[1])["location"][0]["located"] == 2 and typetest(*arguments, "--jobs", 2) == one


def test_a_board_that_differs_by_one_bit_fails(typetest, monkeypatch):
    running, feed = Running().plug_in(monkeypatch), Injection.feed

    def late(*arguments):
        reply = feed(*arguments)
        for event in reply["events"]:
            event["inception"] += 1
        return reply

    monkeypatch.setattr(Injection, "feed", late)
    status, out, _ = typetest("--only", "location", "--device", "bench", "--device-cases", 2)
    assert status == 1 and "events[0].inception" in out and "0 of 2 cases run on bench" in out
    assert not running.trips_us()


@needs_emulator
@pytest.mark.slow
def test_the_emulator_equals_the_host(typetest):
    status, out, _ = typetest("--only", "location", "--device", "emulator", "--device-cases", 1, "--json")
    assert (status, json.loads(out)["device"]) == (0, {"name": "emulator", "cases": 1, "equal": 1})


def test_bad_input_is_one_line_and_nothing_is_lost(typetest, tmp_path):
    status, _, err = typetest(text=(EXAMPLES / "transformer/wind_farm.toml").read_text())
    assert status == 2 and err.count("\n") == 1 and "line.toml: the type test is of a line or feeder relay" in err
    assert "waits 5 s at most" in typetest(text=LINE + "[distance.zone1]\ndelay_s = 100\n")[2]
    (tmp_path / "mine.html").write_text("mine")
    assert typetest("--report", "mine.html")[0] == 2 and (tmp_path / "mine.html").read_text() == "mine"


SCHEME = "[permissive]\n[breaker_failure]\n[out_of_step]\n[earth_fault]\ndelay_s = 0.1\n"


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ((EXAMPLES / "feeders/compensated.toml").read_text(), "51P 67N 59N 27 59 81U 81O 81R 46 46BC"),
        ((EXAMPLES / "feeders/currents_only.toml").read_text(), "50P 51P 51G"),
        (LINE + SCHEME, "67N 59N POTT 67G 67P 78 50BF"),
    ],
    ids=["compensated", "currents only", "scheme"],
)
@pytest.mark.slow
def test_whatever_elements_the_settings_have_are_tested(typetest, text, names):
    status, out, _ = typetest("--json", "--only", "elements", "dependability", text=text)
    found = json.loads(out)
    assert (status, found["failures"]) == (0, []) and found["dependability"]
    assert list(dict.fromkeys(row["element"] for row in found["elements"])) == names.split()


def test_an_element_that_picks_up_at_the_wrong_level_fails(typetest, monkeypatch):
    monkeypatch.setattr("host_sim.settings.compile.feeder._pickup", lambda *_: 500)
    status, out, _ = typetest("--only", "elements", text="[negative_sequence]\npickup_a = 200\ndelay_s = 0.1")
    assert status == 1 and "46: it picks up at" in out
