"""What the page says, read without a browser."""

import base64
import copy
import dataclasses
import html
import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from host_sim.records.record import Analog, Record
from host_sim.results.headline import headline, ruler_of
from host_sim.rig.replay import replay
from host_sim.rig.traces import traces
from host_sim.settings import schema
from host_sim.settings.compile.distance import zones
from tests.support import scenarios
from tools.report import answer, diagram, impedance, page, waveforms

EXAMPLES = Path(__file__).parents[3] / "examples"
LINE = {"length_km": 100, "z1_ohm": [4, 40], "z0_ohm": [12, 120]}


def settings_with(**tables):
    return schema.convert({"line": LINE} | tables, "settings", Path())


def text_of(document):
    body = re.sub(r"<script.*?</script>|<style>.*?</style>", "", document, flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", body)).split())


def figures_of(document, kind):
    pattern = rf'<div class="plot {kind}"[^>]*></div>\s*<script type="application/json">(.*?)</script>'
    return [json.loads(found) for found in re.findall(pattern, document)]


def numbers(packed):
    return np.frombuffer(base64.b64decode(packed["bdata"]), packed["dtype"])


def replayed(**changes):
    case = scenarios.run(**changes)
    return replay(case.local, case.settings)


@pytest.fixture(scope="module")
def one_fault():
    return replayed(run={"duration_s": 0.25})


def test_the_page_gives_the_replays_own_answer_and_marks(one_fault):
    [event] = one_fault.to_json()["events"]
    document = page.render(one_fault, "line.toml", None)
    place, words = event["location"], text_of(document)
    assert f"AG fault at {150 * place['distance_pu']:.0f} km" in words
    assert f"21Z1 in {1000 * (event['trips'][0]['time_s'] - event['inception_s']):.1f} ms" in words
    assert all(answer.method_name(name) in words for name in event["estimates"] if "phase_jump" not in name)

    [figure] = figures_of(document, "waveforms")
    marks = {shape["name"]: [shape["x0"], shape["x1"]] for shape in figure["layout"]["shapes"]}
    assert marks == {
        "inception": [event["inception_s"]] * 2,
        "trip": [event["trips"][0]["time_s"]] * 2,
        "clearing": [event["clearing_s"]] * 2,
        "window": event["window_s"],
    }
    [current] = [trace for trace in figure["data"] if trace["name"] == "IA"]
    assert "kA" in current["hovertemplate"]
    assert 1000 * numbers(current["y"]).max() == pytest.approx(scenarios.values(one_fault.record, "IA").max(), rel=0.02)


@pytest.mark.parametrize(
    ("place", "words"),
    [
        (("on_line", 0.4, 0.3, 0.5, None), "BC fault at 40 km"),
        (("beyond_far_bus", 1.02, 0.95, 1.1, None), "BC fault at the far bus or beyond it"),
        (("beyond_far_bus", 4.0, 3.0, 5.0, None), "BC fault beyond the far bus"),
        (("behind_relay", -0.6, -0.7, -0.5, None), "BC fault ahead, that measures a negative distance"),
        (("two_roots", 0.3, 0.2, 0.9, 0.8), "BC fault at 30 km or 80 km"),
        (("ill_conditioned", 0.4, 0.0, 0.9, None), "BC fault between 0 and 90 km"),
        (("on_line", 0.4, 0.39, 0.41, None), "BC fault at 40.0 km"),
    ],
)
def test_each_kind_of_location_is_said_and_drawn_in_its_place(place, words):
    location = dict(zip(("status", "distance_pu", "low_pu", "high_pu", "other_pu"), place, strict=True), span=None)
    event, settings = {"fault_type": "BC", "direction": "forward", "location": location}, settings_with()
    assert " ".join(headline(event, ruler_of(settings)).split()) == words
    drawn = diagram.line(settings, event)
    roots = [min(max(root, -0.25), 1.5) for root in (place[1], place[4]) if root is not None]
    shares = [(x - drawn["near"]) / (drawn["far"] - drawn["near"]) for x, _, _ in drawn["faults"]]
    assert shares == pytest.approx(roots, abs=1e-3)
    assert (drawn["range"]["open_low"], drawn["range"]["open_high"]) == (place[2] < -0.25, place[3] > 1.5)


def test_sections_a_capacitor_and_a_reverse_fault_are_drawn():
    cable = {"length_km": 60, "z1_ohm": [1, 10], "z0_ohm": [3, 9], "cable": True, "c1_nf_per_km": 100}
    line = {"sections": [LINE | {"length_km": 40}, cable]}
    drawn = diagram.line(settings_with(line=line), None)
    assert drawn["sections"] == [(4, 40.8, False), (40.8, 96, True)]
    assert drawn["zone1"] == pytest.approx(40.8)  # four fifths of the reactance are overhead

    compensated = settings_with(series_capacitor={"position_km": 25, "reactance_ohm": 16})
    drawn = diagram.line(compensated, {"direction": "reverse", "location": None})
    assert drawn["faults"][0][0] < drawn["near"]
    assert drawn["capacitor"] == pytest.approx(0.75 * drawn["near"] + 0.25 * drawn["far"], abs=0.01)
    assert impedance.line_points(compensated) == pytest.approx([0, 1 + 10j, 1 - 6j, 4 + 24j])


def ideal_fault(ohms, to_ground):
    """A fault that the relay sees at exactly this impedance, with no shift in the voltage's angle."""
    t = np.arange(320) / 1600
    residual_factor = 5 / 3 if to_ground else 1  # 1 + k0, as Z0 is 3 Z1
    channels = []
    for k, phase in enumerate("ABC"):
        faulted = (t >= 0.1) & (phase == "A" or not to_ground)
        volts = np.where(faulted, 0.5, 1) * 180e3 * np.exp(2j * np.pi * (50 * t - k / 3))
        amperes = faulted * volts / ohms / residual_factor
        channels += [Analog(f"V{phase}", "V", volts.real), Analog(f"I{phase}", "A", amperes.real)]
    return Record("ideal", 50, t, channels)


@pytest.mark.parametrize(("shape", "to_ground"), [("mho", False), ("quadrilateral", False), ("quadrilateral", True)])
def test_the_zone_that_is_drawn_is_the_one_that_the_firmware_has(shape, to_ground):
    table = {"ground_shape": shape, "phase_shape": shape, "load_encroachment": False}
    settings = settings_with(distance=table, inputs={"ct_ratio": [1000, 5]})
    zone = zones(settings)[1]
    edge, centre = impedance.outline(zone, shape, to_ground, settings.distance.tilt_deg), zone.reach_ohm / 2
    for point in edge[[35, 70]] if shape == "mho" else 0.2 * edge[[0, 2]] + 0.8 * edge[1]:
        for scale, is_inside in (0.96, True), (1.04, False):
            result = replay(ideal_fault(centre + scale * (point - centre), to_ground), settings)
            assert traces(result).pickups["21Z2"][-20] == is_inside


def test_a_record_with_no_fault_shows_its_load():
    document = page.render(replayed(fault=[]), "line.toml", None)
    assert "No fault found" in text_of(document)
    assert re.search(r"Vb 13\d\.\d kV −120\.0°", text_of(document))
    assert not figures_of(document, "impedance")


@pytest.mark.parametrize("kept", [slice(0, 60), slice(0, 510), slice(0, 560), slice(470, None), slice(520, None)])
def test_a_record_cut_anywhere_still_gives_a_page(one_fault, kept):
    record = one_fault.record
    analog = [dataclasses.replace(channel, values=channel.values[kept]) for channel in record.analog]
    cut = dataclasses.replace(record, times_s=record.times_s[kept] - record.times_s[kept][0], analog=analog, status=[])
    document = page.render(replay(cut, one_fault.settings), "line.toml", None)
    assert "Waveforms" in text_of(document)
    assert not re.search(r"\bnan\b", text_of(document))


def test_a_long_record_of_many_events_stays_small_and_keeps_its_peaks(one_fault, monkeypatch):
    monkeypatch.setattr(waveforms, "MOST_POINTS", 1000)
    monkeypatch.setattr(waveforms, "BUCKETS", 100)
    monkeypatch.setattr(page, "MOST_DETAILED", 2)
    faults = [{"type": "AG", "where": "local_bus", "time_s": time_s, "duration_s": 0.05} for time_s in (0.1, 0.35)]
    result = replayed(run={"duration_s": 0.8}, fault=[*faults, {"type": "BC", "position_pu": 0.3, "time_s": 0.6}])
    document = page.render(result, "line.toml", None)
    assert "Of 3 events, 3 are listed and 2 are shown in full" in text_of(document)
    assert re.findall(r'id="event-(\d)"', document) == ["1", "3"]  # the one that tripped is not left out
    whole, *close_ups = figures_of(document, "waveforms")
    peak_ka = np.abs(result.sampled.frames[:, 3]).max() * result.sampled.scale.amps_per_count / 1000
    assert len(numbers(whole["data"][0]["y"])) <= 200
    assert np.abs(numbers(whole["data"][0]["y"])).max() == pytest.approx(peak_ka)
    assert [figure["data"][0]["dx"] for figure in close_ups] == [1 / 1920] * 2


def test_an_event_that_finds_the_trip_on_says_so(one_fault):
    result = copy.copy(one_fault)
    [event] = one_fault.raw_events
    later = event | {"inception": event["inception"] + 60, "evolved": True, "log": []}
    result.raw_events = [event | {"clearing": None}, later]
    words = text_of(page.render(result, "line.toml", None))
    assert "Cleared Evolved into the next event" in words
    assert "Trip Already on" in words


def test_a_report_replaces_only_an_earlier_report(cli, tmp_path):
    for suffix in ".cfg", ".dat", ".toml":
        shutil.copy(EXAMPLES / f"records/ag_fault{suffix}", tmp_path / f"a{suffix}")
    shutil.copy(tmp_path / "a.toml", tmp_path / "settings.html")
    (tmp_path / "link.html").symlink_to(tmp_path / "a.dat")
    (tmp_path / "mine.html").write_text("<!doctype html><p>My notes")
    (tmp_path / "folder.html").mkdir()
    before = {path: path.read_bytes() for path in tmp_path.iterdir() if path.is_file()}
    command = "replay", tmp_path / "a.cfg", "--settings", tmp_path / "settings.html", "--json", "--report"

    for name in "a.cfg", "a.dat", "settings.html", "link.html", "mine.html", "folder.html", "absent/r.html":
        status, out, err = cli(*command, tmp_path / name)
        assert (status, out, err.count("\n")) == (2, "", 1)
        assert name in err
    assert {path: path.read_bytes() for path in tmp_path.iterdir() if path.is_file()} == before

    for _ in range(2):
        status, out, _ = cli(*command, tmp_path / "r.html")
        assert (status, len(json.loads(out)["events"])) == (0, 1)
    assert str(tmp_path) not in (tmp_path / "r.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("constants", [{}, {"phase_jump_import": [1e-6, 1], "phase_jump_export": [1e-6, 1]}])
def test_the_phase_jump_is_left_out_until_it_is_calibrated(constants):
    result = replay(scenarios.run().local, settings_with(locator=constants))
    text = page.render(result, "s.toml", None)
    assert ("reactance phase jump" in text, "not calibrated" in text) == (bool(constants), not constants)
