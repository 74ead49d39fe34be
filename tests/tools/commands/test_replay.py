import json
import math
import re
import shutil
from pathlib import Path

import pytest

from host_sim.records import comtrade

EXAMPLES = Path(__file__).parents[3] / "examples/records"
RECORD, SETTINGS, REMOTE = (EXAMPLES / f"ag_fault{end}" for end in (".cfg", ".toml", "_remote.cfg"))
TRUE_PU, TRUE_OHM, TRUE_INCEPTION_S = 0.3843, 4.965, 0.085729
LINE = "[line]\nlength_km = 174.1\nz1_ohm = [7, 80]\nz0_ohm = [40, 240]\n"


def first_event(cli, *arguments):
    status, out, err = cli("replay", *arguments, "--json")
    assert (status, err) == (0, "")
    return json.loads(out)["events"][0]


def test_json_holds_the_documented_answer(cli):
    event = first_event(cli, RECORD, "--settings", SETTINGS)
    assert (event["fault_type"], event["direction"], event["warnings"]) == ("AG", "forward", [])
    assert event["inception_s"] == pytest.approx(TRUE_INCEPTION_S, abs=0.002)
    assert [trip["element"] for trip in event["trips"]] == ["21Z1"]
    place = event["location"]
    assert place["low_pu"] < TRUE_PU < place["high_pu"]
    assert (place["method"], place["distance_pu"]) == ("network", pytest.approx(TRUE_PU, abs=0.001))
    assert place["fault_resistance_ohm"] == pytest.approx(TRUE_OHM, abs=0.2)
    assert {"reactance", "takagi", "takagi_delta_r"} <= event["estimates"].keys()


def test_text_is_short_and_leads_with_the_answer(cli):
    status, out, _ = cli("replay", RECORD, "--settings", SETTINGS, "--remote", REMOTE)
    lines = out.splitlines()
    assert status == 0 and len(lines) < 16 and "Both ends were recorded" in out
    assert re.search(r": AG fault at (67|66\.9\d?) km \(range [\d.]+ to [\d.]+ km\)$", lines[0])


def test_text_gives_one_piece_of_advice_and_no_more_digits_than_the_range_bears(cli, tmp_path):
    (tmp_path / "s.toml").write_text("[line]\nlength_km = 174.2\nz1_ohm = [6.43, 73.3]\nz0_ohm = [33.8, 224.2]\n")
    place = first_event(cli, RECORD, "--settings", tmp_path / "s.toml")["location"]
    out = cli("replay", RECORD, "--settings", tmp_path / "s.toml")[1]
    assert len(place["advice"]) > 1 and out.count("Advice") == 1
    low, high = math.floor(place["low_km"]), math.ceil(place["high_km"])
    assert f"AG fault at {place['distance_km']:.0f} km (range {low} to {high} km)" in out


def test_line_alone_is_enough(cli, tmp_path):
    text = SETTINGS.read_text()
    kept = [line for line in text.split("[line]")[1].split("[remote")[0].splitlines() if "_nf_" not in line]
    (tmp_path / "s.toml").write_text("\n".join(["[line]", *kept]))
    event = first_event(cli, RECORD, "--settings", tmp_path / "s.toml")
    assert event["location"]["distance_pu"] == pytest.approx(TRUE_PU, abs=0.01)


def test_a_data_file_cut_short_replays_as_far_as_it_goes(cli, tmp_path):
    shutil.copy(RECORD, tmp_path)
    data = RECORD.with_suffix(".dat").read_bytes()
    (tmp_path / "ag_fault.dat").write_bytes(data[: len(data) * 3 // 5 + 1])
    status, out, _ = cli("replay", tmp_path / RECORD.name, "--settings", SETTINGS)
    assert status == 0 and "AG fault" in out and "Warning" in out


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (LINE.replace("length_km", "lenght_km"), "length_km"),
        (LINE.replace("174.1", "-3"), "length_km"),
        ("", "[line]"),
        ("version = 2\n" + LINE, "version"),
        (LINE + "[differential]\nunrestrained_pu = 9\n", "no effect on a line relay"),
        (LINE + "[overcurrent.phase]\ncurve = 'iec_very'\n", "pickup_a"),
        (LINE + "[overcurrent.ground]\npickup_a = 0.01\n", "resolve"),
        (LINE + "[distance.zone2]\nreach_pu = 120\n", "reach_pu"),
    ],
)
def test_bad_settings_get_one_line_and_status_2(cli, tmp_path, text, cause):
    (tmp_path / "s.toml").write_text(text)
    status, out, err = cli("replay", RECORD, "--settings", tmp_path / "s.toml")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert "s.toml" in err and cause in err


def test_export_replays_to_the_same_answer_and_shows_the_trip(cli, tmp_path):
    event = first_event(cli, RECORD, "--settings", SETTINGS, "--export", tmp_path / "seen.cfg")
    assert first_event(cli, tmp_path / "seen.cfg", "--settings", SETTINGS) == event
    record = comtrade.read(tmp_path / "seen.cfg")
    zone = next(channel for channel in record.status if channel.name == "21Z1 trip")
    assert record.times_s[zone.values.argmax()] == pytest.approx(event["trips"][0]["time_s"], abs=1e-5)
    assert cli("replay", RECORD, "--settings", SETTINGS, "--export", tmp_path / "seen.cfg")[0] == 2
