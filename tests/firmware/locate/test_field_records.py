"""A ground fault and a single-pole reclose onto it, recorded at both ends of a 220 kV line."""

import msgspec
import pytest

from host_sim.records import comtrade
from host_sim.rig.replay import replay
from host_sim.settings.schema import Settings

LINE = {"length_km": 52.27, "z1_ohm": [2.206, 16.12], "z0_ohm": [9.382, 32.768]}
BAY = "220kVxgx_214开关"
CHANNELS = {
    station: {f"i{phase}": f"{BAY}_I{phase}" for phase in "abc"} | {f"v{phase}": f"{bus}_U{phase}" for phase in "abc"}
    for station, bus in (("xtz", "220kV母线I"), ("ygz", BAY))
}


@pytest.mark.parametrize(
    ("station", "far", "km", "within_km"), [("xtz", None, 32.1, 1), ("ygz", None, 20.9, 1), ("xtz", "ygz", 31.5, 0.5)]
)
def test_both_faults_are_located(shared, station, far, km, within_km):
    folder = shared / "vendor" / "zhangsonggui+comtradeOfPython"
    tables = {"line": LINE, "channels": CHANNELS[station], "remote_channels": CHANNELS.get(far, {})}
    records = [comtrade.read(folder / f"{name}.cfg") if name else None for name in (station, far)]
    events = replay(records[0], msgspec.convert(tables, Settings), records[1]).to_json()["events"]
    assert [event["fault_type"] for event in events] == ["AG", "AG"]
    for place in (event["location"] for event in events):
        assert place["method"] == ("two_ended" if far else "network")
        assert place["distance_km"] == pytest.approx(km, abs=within_km)
        assert place["low_km"] < (31.5 if station == "xtz" else 52.27 - 31.5) < place["high_km"]
