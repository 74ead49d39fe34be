"""A series capacitor at the far bus, seen from this end alone."""

import pytest

import microrelay
from firmware.core.fixed import ONE
from firmware.locate.answer import Answer
from host_sim.studies.emt.scenario import changed, load
from host_sim.studies.emt.simulation import simulate
from tests.support import scenarios

LONG = load(scenarios.EXAMPLES / "series_compensated.toml")
FIRST_HALF = {"length_km": 150, "z1_ohm": [4.14, 47.25], "z0_ohm": [41.25, 153.95]}
BANK = {"position_km": 150, "reactance_ohm": 26}


def located(fault, **tables):
    """The relay protects the half of the line that lies before the bank."""
    changes = {"fault": [fault], "series_capacitor": BANK | {"varistor_kv": 600}, "run": {"duration_s": 0.25}}
    event = microrelay.replay(simulate(changed(LONG, changes)).local, {"line": FIRST_HALF} | tables).events[0]
    return event.location, " ".join(event.warnings)


@pytest.mark.parametrize("kind", ["AG", "BC"])
@pytest.mark.parametrize("bank", [None, BANK, BANK | {"line_side_vts": True}, {"position_km": 150}], ids=str)
def test_a_fault_just_past_it_is_not_placed_on_the_line(kind, bank):
    fault = {"type": kind, "position_pu": 0.51, "resistance_ohm": 0.5}
    place, said = located(fault, **({"series_capacitor": bank} if bank else {}))
    assert place.distance_pu < 0.85 and place.status == "two_roots" and place.high_pu > 1.02
    assert ("has a series capacitor" if bank else "rings below the power frequency") in said


def test_one_too_near_to_be_past_it_keeps_its_range():
    place, _ = located({"type": "BC", "position_pu": 0.05, "resistance_ohm": 0.5}, series_capacitor=BANK)
    assert place.status == "on_line" and place.low_pu < 0.1 < place.high_pu < 0.2


@pytest.mark.parametrize("angle_deg", [0, 90], ids=["line's own ringing", "offset"])
def test_a_plain_line_does_not_ring_so(angle_deg):
    run = scenarios.run(fault=[{"type": "AG", "position_pu": 0.8, "resistance_ohm": 0.1, "angle_deg": angle_deg}])
    (event,) = microrelay.replay(run.local, run.settings).events
    assert (event.location.status, event.warnings) == ("on_line", [])


def test_a_forward_fault_is_never_put_behind_the_relay():
    place = Answer("network", -ONE // 4, (-ONE // 3, -ONE // 5), 0, "z0").as_event(0)
    assert (place["status"], place["distance"], place["low"], place["high"]) == ("ill_conditioned", 0, 0, 1 << 16)
