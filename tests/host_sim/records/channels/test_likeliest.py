"""Which of several sets `init` proposes: by how they behave, and then by what relays call them."""

from dataclasses import replace

import numpy as np
import pytest

from host_sim.records.channels.choice import for_line
from host_sim.records.record import Analog, Finding
from host_sim.settings.inputs import Channels
from tests.support.recordings import example, three_phase

RECORD, _ = example()
TIMES = RECORD.times_s
VOLTS, AMPS = (np.array([channel.values for channel in RECORD.analog[k : k + 3]]) for k in (0, 3))


def change(phases):
    """Less the load, which is taken from the first cycle."""
    return np.array([values - np.interp(TIMES % (1 / 60), TIMES, values) for values in phases])


def channels(pattern, unit, phases):
    return [Analog(pattern.format(phase), unit, values) for phase, values in zip("ABC", phases, strict=True)]


def chosen(*sets, voltages=(("Bus V{}", VOLTS),), **more):
    analog = [c for name, phases in voltages for c in channels(name, "V", phases)]
    analog += [c for name, phases in sets for c in channels(name, "A", phases)]
    choice = for_line(replace(RECORD, analog=analog, **more), Channels())
    return analog[choice.numbers["ia"] - 1].name, analog[choice.numbers["va"] - 1].name, choice


def steady(peak, angle_deg):
    ahead = np.angle(np.vdot(np.exp(120j * np.pi * TIMES[:200]), VOLTS[0, :200]), deg=True)
    return np.array([c.values for c in three_phase("a b c", "A", peak, TIMES, 60, ahead + angle_deg)])


@pytest.mark.parametrize(
    "other",
    [1.3 * change(AMPS), 2 * change(AMPS) + steady(5, 90), np.array([[3], [0], [0]]) * change(AMPS)],
    ids=["incremental", "differential", "the fault's own branch"],
)
@pytest.mark.parametrize("first", [0, 1])
def test_a_set_that_was_idle_before_the_fault_is_passed_over_whatever_its_name(other, first):
    assert chosen(*[("One I{}", other), ("Two I{}", AMPS)][:: 1 - 2 * first])[0] == "Two IA"


def test_so_is_an_incremental_voltage():
    assert chosen(("I{}", AMPS), voltages=[("One V{}", 1.5 * change(VOLTS)), ("Two V{}", VOLTS)])[1] == "Two VA"


def test_but_not_a_line_that_is_closed_onto_the_fault():
    assert chosen(("One I{}", -0.6 * AMPS), ("Two I{}", change(AMPS)))[0] == "Two IA"


def test_a_relays_plain_names_are_the_lines_even_for_a_fault_behind_it():
    sets = ("I{}L", -AMPS), ("I{}X", AMPS), ("I{}T", 3 * change(AMPS)), ("DIZ{}", -2 * change(AMPS)), ("I{}", -AMPS)
    name, voltage, choice = chosen(*sets, voltages=[("DV{}", change(VOLTS)), ("V{}", VOLTS)])
    assert (name, voltage, choice.doubts) == ("IA", "VA", {})


def test_the_relays_own_setting_names_its_input():
    finding = Finding(settings={"LINEI": "IX"})
    assert chosen(("I{}W", 2 * AMPS), ("I{}X", AMPS), finding=finding)[0] == "IAX"


def test_inputs_for_synchronism_are_no_set():
    name, voltage, choice = chosen(("I{}W", AMPS), voltages=[("V{}Z", VOLTS[[1, 1, 1]]), ("V{}Y", VOLTS)])
    assert (voltage, choice.doubts) == ("VAY", {})


@pytest.mark.parametrize("names", ["IBUR{phase}{bay}", "IBAY{letter}{number}"])
def test_phases_and_bays_that_are_both_marked_are_told_apart(names):
    analog = RECORD.analog[:3] + [
        Analog(names.format(phase="ABC"[k], bay=bay + 1, letter="ABC"[bay], number=k + 1), "A", size * AMPS[k])
        for bay, size in enumerate((-0.5, 1, -0.5))
        for k in range(3)
    ]
    numbers = for_line(replace(RECORD, analog=analog), Channels()).numbers
    assert [numbers[key] for key in ("ia", "ib", "ic")] == [7, 8, 9]


@pytest.mark.parametrize(("angle_deg", "is_suggested"), [(-89, False), (-20, True)], ids=["reactor", "breaker"])
def test_a_reactor_is_not_taken_for_a_second_breaker(angle_deg, is_suggested):
    name, _, choice = chosen(("Line I{}", AMPS), ("Other I{}", steady(150, angle_deg)))
    assert (name, bool(choice.summing())) == ("Line IA", is_suggested)
