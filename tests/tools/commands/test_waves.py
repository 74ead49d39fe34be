import json
import tomllib
from datetime import timedelta

import pytest
import tomlkit

from host_sim.records import comtrade
from tests.support import browser
from tests.support.travelling import BARE, LINE, ordinary, waves


@pytest.fixture
def run(cli, tmp_path, monkeypatch):
    """With the records written as near.cfg, far.cfg and slow.cfg."""
    monkeypatch.chdir(tmp_path)

    def waves_command(records, *flags, settings=BARE):
        for name, record in zip(("near", "far", "slow"), records, strict=False):
            comtrade.write(record, tmp_path / f"{name}.cfg", overwrite=True)
        (tmp_path / "line.toml").write_text(tomlkit.dumps(settings))
        return cli("waves", "near.cfg", "--settings", "line.toml", *flags)

    return waves_command


def test_the_text_gives_the_span_and_miles(run):
    towers = {"distances_km": [[f"T{k}", 0.4 * k] for k in range(301)]}
    settings = {"line": {"length_miles": 74.565}, "towers": towers}
    status, out, _ = run(waves(type="ABC", position_pu=0.93), "--remote", "far.cfg", settings=settings)
    assert status == 0 and "near.cfg: Line fault at 69.3" in out and "miles" in out and "between towers T27" in out


def test_the_location_has_the_keys_of_an_event_and_the_manual_names_the_rest(run, cli, pytestconfig):
    flags = "--remote", "far.cfg", "--with", "slow.cfg", "--json"
    found = json.loads(run((*waves(), ordinary()), *flags, settings=LINE)[1])
    event = json.loads(cli("replay", "slow.cfg", "--settings", "line.toml", "--json")[1])["events"][0]
    assert found["location"].keys() == event["location"].keys() and found["phasors"]["location"] == event["location"]
    assert found["ends"][0]["from_fault_us"] == pytest.approx(243, abs=2)
    page = (pytestconfig.rootpath / "docs/reference/waves.md").read_text("utf-8")
    assert [key for key in found.keys() - {"version", "record"} if f"`{key}`" not in page] == []


def test_a_stamp_keeps_its_nanoseconds(run, cli, tmp_path):
    plain = json.loads(run(waves(), "--remote", "far.cfg", "--json")[1])["lag_us"]
    header = tmp_path / "far.cfg"
    header.write_text(header.read_text().replace("12:00:00.000000", "12:00:00.000000750"))
    found = json.loads(cli("waves", "near.cfg", "--settings", "line.toml", "--remote", "far.cfg", "--json")[1])
    assert found["lag_us"] == pytest.approx(plain + 0.75, abs=0.002)


def test_energising_measures_the_travel_time_of_a_line_with_a_cable(run):
    line = {"sections": [{"length_km": 100}, {"length_km": 20, "cable": True}]}
    out = run(waves(True, close_s=0.002), "--measure", settings={"line": line})[1]
    assert tomllib.loads(out) == {"waves": {"travel_time_us": pytest.approx(465.5, abs=1)}}


@pytest.mark.parametrize("where", ["local_bus", "remote_bus"])
def test_an_external_fault_measures_the_delays_too(run, where):
    near, far = waves(where=where)
    far.start += timedelta(microseconds=4)
    found = json.loads(run((near, far), "--remote", "far.cfg", "--measure", "--json")[1])
    assert found == {"travel_time_us": pytest.approx(404.8, abs=1), "cable_delay_us": pytest.approx([0, 4], abs=1)}


@pytest.mark.parametrize(
    ("flags", "settings", "message"),
    [
        (["--remote", "slow.cfg"], BARE, "slow.cfg: is sampled at 4 kHz"),
        (["--remote", "near.cfg"], BARE, "near.cfg: is this end's record again"),
        (["--with", "slow.cfg"], BARE, "line.toml: [line] z1_ohm is missing"),
        (["--with", "far.cfg"], LINE, "far.cfg: is a travelling-wave record"),
        (["--measure"], BARE, "near.cfg: shows no clear front that returns from the far bus"),
        (["--measure", "--remote", "far.cfg"], BARE, "near.cfg: its wave did not cross the line"),
        ([], {"system": {"voltage_kv": 220}}, "line.toml: travelling waves need a line"),
        ([], BARE | {"waves": {"travel_time_us": 810}}, "line.toml: [waves] travel_time_us is 810"),
        ([], BARE | {"waves": {"channels": ["IA", "IB", "IX"]}}, 'near.cfg: [waves] channels = "IX"'),
    ],
)
def test_bad_input_gets_one_line(run, flags, settings, message):
    status, out, err = run((*waves(), ordinary()), *flags, settings=settings)
    assert (status, out, err.count("\n")) == (2, "", 1) and message in err


def test_a_wave_position_serves_learn_as_a_patrols(run, cli, tmp_path):
    wrong = {"line": LINE["line"] | {"z0_ohm": [30.0, 165.0]}}
    run((*waves(), ordinary()), settings=wrong)
    (tmp_path / "faults.csv").write_text("record,waves,remote_waves\nslow.cfg,near.cfg,far.cfg\n")
    status, out, _ = cli("learn", "faults.csv", "--settings", "line.toml", "-o", "new.toml", "--json")
    (row,) = json.loads(out)["faults"]
    assert (status, row["known_by"]) == (0, "waves") and row["km"] == pytest.approx(36, abs=0.2)
    assert tomllib.loads((tmp_path / "new.toml").read_text())["line"]["z0_ohm"][1] < 155


@pytest.mark.skipif(not browser.executable(), reason="Chromium is not installed")
@pytest.mark.slow
def test_the_report_draws_each_ends_chosen_fronts_and_a_name_stays_text(run, tmp_path):
    near, far = waves()
    near.station = near.analog[3].name = "<img src=x onerror=alert(1)>"
    settings = BARE | {"waves": {"channels": [4, 5, 6]}}
    assert run((near, far), "--remote", "far.cfg", "--report", "on.html", settings=settings)[0] == 0
    assert run(waves(where="remote_bus"), "--remote", "far.cfg", "--report", "off.html")[0] == 0
    with browser.chromium() as chromium:
        for name, words, marks in ("on", "onerror", 6), ("off", "came from the far bus", 2):
            with browser.opened(chromium, tmp_path / f"{name}.html") as (page, troubles):
                assert words in page.inner_text("main") and not troubles
                assert page.locator(".lattice .scatterlayer .point").count() == marks
