"""Which poles are tripped, and whether they are reclosed."""

import pytest

from firmware.core import contacts
from firmware.core.frame import IB, IC, VB, VC
from host_sim.studies.closed_loop.contacts import Input, Output
from host_sim.studies.closed_loop.firmware_relay import FirmwareRelay
from host_sim.studies.emt.relay_settings import settings_of
from tests.support.closed_loop import ENDS, is_closed, operated, run, scenario, tripped

QUICK = {"reclose": {"single_pole_s": 0.2, "three_pole_s": 0.25, "reclaim_s": 0.2}}


def fault(kind, time_s=0.1, position_pu=0.5, **keys):
    return {"type": kind, "time_s": time_s, "position_pu": position_pu, "deionise_s": 0.02} | keys


def quick(duration_s, *faults, settings=None, **changes):
    return run(run={"duration_s": duration_s}, fault=faults, settings=QUICK | (settings or {}), **changes)


class Rewired(FirmwareRelay):
    """`rewire(time_s, inputs)` gives the inputs that it sees."""

    def __init__(self, rewire, settings=QUICK):
        super().__init__(settings_of(scenario(settings=settings), "test"))
        self.rewire, self.frames = rewire, 0

    def step(self, frame, inputs):
        self.frames += 1
        return super().step(frame, self.rewire(self.frames / 1920, int(inputs)))


@pytest.mark.parametrize("position_pu", [0.03, 0.6])
@pytest.mark.parametrize(("kind", "poles"), [("BG", "B"), ("CG", "C"), ("AB", "ABC"), ("CAG", "ABC"), ("ABC", "ABC")])
def test_only_one_phase_to_ground_trips_one_pole(kind, poles, position_pu):
    outcome = quick(0.2, fault(kind, position_pu=position_pu))
    assert [tripped(outcome, end) for end in ENDS] == [poles, poles]


def test_settings_with_no_scheme_trip_three_pole_and_never_reclose():
    outcome = quick(0.5, fault("AG"), settings=dict.fromkeys(["reclose", "permissive", "breaker_failure"]))
    assert {moment.signal for moment in outcome.timeline if moment.signal.isupper() and moment.place == "local"} == {
        f"{name} {pole}{state}" for name, state in (("TRIP", ""), ("52", " CLOSED")) for pole in "ABC"
    }
    assert is_closed(outcome, "local") == "" and outcome.events["local"][0]["poles"] is None


@pytest.mark.parametrize("later_s", [0.115, 0.26], ids=["before the pole opens", "in the dead time"])
def test_a_second_phase_trips_three_pole_and_starts_the_dead_time_afresh(later_s):
    outcome = quick(later_s + 0.4, fault("AG"), fault("CG", later_s))
    for end in ENDS:
        (all_s,), (close_s,) = outcome.times_s(end, "TRIP B"), outcome.times_s(end, "CLOSE")
        assert tripped(outcome, end, later_s) == "A" and all_s < later_s + 0.04
        assert close_s - all_s == pytest.approx(0.25, abs=0.005) and is_closed(outcome, end) == "ABC"


def test_a_fault_on_the_far_bus_in_the_dead_time_leaves_the_other_poles_closed():
    outside = {"type": "BC", "where": "remote_bus", "time_s": 0.22, "duration_s": 0.05}
    outcome = quick(0.45, fault("AG"), outside)
    assert [(tripped(outcome, end), is_closed(outcome, end)) for end in ENDS] == [("A", "ABC")] * 2


def test_with_no_three_pole_dead_time_a_phase_fault_locks_out():
    outcome = quick(0.4, fault("BC"), settings={"reclose": {"single_pole_s": 0.2, "three_pole_s": None}})
    assert outcome.times_s("local", "LOCKOUT") and not outcome.times_s("local", "CLOSE")


def test_a_delayed_trip_is_three_pole_and_final():
    outcome = quick(0.75, fault("AG", position_pu=0.95), settings={"permissive": None})
    assert operated(outcome, "local") == ["21Z2"] and tripped(outcome, "local") == "ABC"
    assert outcome.times_s("local", "LOCKOUT") and not outcome.times_s("local", "CLOSE")


@pytest.mark.parametrize(("again_s", "poles"), [(0.5, "ABC"), (0.62, "AB")])
def test_a_new_fault_is_tripped_single_pole_only_after_the_reclaim_time(again_s, poles):
    outcome = quick(again_s + 0.08, fault("AG"), fault("BG", again_s))
    assert tripped(outcome, "local") == poles and bool(outcome.times_s("local", "LOCKOUT")) == (poles == "ABC")


@pytest.mark.parametrize(("from_s", "first"), [(0, "ABC"), (0.2, "A")])
def test_a_blocked_recloser_leaves_no_single_pole_open(from_s, first):
    relay = Rewired(lambda time_s, inputs: inputs | contacts.BLOCK_RECLOSE * (time_s > from_s))
    outcome = quick(0.4, fault("AG"), local_relay=relay)
    assert tripped(outcome, "local", 0.2) == first and is_closed(outcome, "local") == ""
    assert ("52PD" in operated(outcome, "local")) == (first == "A") and not outcome.times_s("local", "CLOSE")


def test_a_pole_that_fails_to_close_is_followed_by_the_others():
    outcome = quick(0.6, fault("AG"), local={"breaker": {"close_ms": 1000}})
    (on_s,), (off_s,) = outcome.times_s("local", "CLOSE"), outcome.times_s("local", "CLOSE", on=False)
    assert off_s - on_s == pytest.approx(0.2, abs=0.005)
    assert operated(outcome, "local")[-1] == "52PD" and is_closed(outcome, "local") == ""


def test_the_currents_serve_in_place_of_the_auxiliary_contacts():
    outcome = quick(0.45, fault("AG"), local_relay=Rewired(lambda _, inputs: inputs & ~contacts.POLES))
    assert tripped(outcome, "local") == "A" and is_closed(outcome, "local") == "ABC"
    assert outcome.times_s("local", "CLOSE", on=False)


def test_a_breaker_that_is_closed_by_hand_onto_a_fault_is_not_reclosed():
    breakers = {"local": {"breaker": {"close_s": 0.15}}, "remote": {"breaker": {"open_s": 0}}}
    outcome = quick(0.5, fault("AG", 0, deionise_s=None), **breakers)
    assert tripped(outcome, "local") == "ABC" and not outcome.times_s("local", "CLOSE")


def test_on_a_system_that_rotates_acb_the_pole_is_named_as_wired():
    def swapped(word):
        return word & ~6 | word << 1 & 4 | word >> 1 & 2

    class Swapped(Rewired):
        def step(self, frame, inputs):
            frame[VB], frame[VC], frame[IB], frame[IC] = frame[VC], frame[VB], frame[IC], frame[IB]
            return Output(swapped(int(super().step(frame, Input(inputs)))))

    relay = Swapped(lambda _, inputs: swapped(inputs), QUICK | {"system": {"rotation": "ACB"}})
    outcome = quick(0.45, fault("BG"), local_relay=relay)
    assert tripped(outcome, "local") == "B" and is_closed(outcome, "local") == "ABC"
    assert (outcome.events["local"][0]["fault_type"], outcome.events["local"][0]["poles"]) == ("CG", "C")


@pytest.mark.parametrize("time_s", [0.1, 0.102, 0.104, 0.106])
@pytest.mark.parametrize("kind", ["AG", "BG", "CG"])
def test_the_pairs_that_a_near_ground_fault_brings_into_zone_1_trip_no_other_pole_as_they_leave(kind, time_s):
    outcome = quick(0.2, fault(kind, time_s, 0.05), local={"source": {"z1_ohm": [0.5, 6], "z0_ohm": [0.5, 5]}})
    assert tripped(outcome, "local") == kind[0]
