import cmath

import pytest

from firmware.service.dead_input import LOOKS, DeadInput

TURN = cmath.rect(1, -cmath.tau / 3)
VOLTS, AMPS = ([size * TURN**k for k in range(3)] for size in (16000, cmath.rect(400, -0.4)))
NOTHING = [1, -1j, 0]


def verdict(phasors, looks=LOOKS, watch=None):
    watch = watch or DeadInput()
    for _ in range(looks):
        watch.look([[round(phasor.real), round(phasor.imag)] for phasor in phasors])
    return watch.channel


def open_pole(z0_over_z1):
    """The currents with phase A open."""
    shift = AMPS[0] * (z0_over_z1 - 1) / (2 * z0_over_z1 + 1)
    return [0, AMPS[1] + shift, AMPS[2] + shift]


@pytest.mark.parametrize("channel", range(6))
def test_each_input_is_found_but_only_after_a_while(channel):
    phasors = [2 if k == channel else phasor for k, phasor in enumerate(VOLTS + AMPS)]
    assert (verdict(phasors, LOOKS - 1), verdict(phasors)) == (None, channel)


@pytest.mark.parametrize(
    "phasors",
    [
        pytest.param(VOLTS + AMPS, id="load"),
        pytest.param(NOTHING * 2, id="dead line"),
        pytest.param(VOLTS + NOTHING, id="open breaker"),
        pytest.param([0, *VOLTS[1:], 0, *AMPS[1:]], id="open pole, line VTs"),
        *(pytest.param(VOLTS + open_pole(ratio), id=f"open pole, bus VTs, Z0 = {ratio} Z1") for ratio in (0.5, 1.5, 3)),
        pytest.param(VOLTS + [0, AMPS[1], -AMPS[1]], id="open pole, no path to ground"),
        pytest.param([volts - VOLTS[0] for volts in VOLTS] + AMPS, id="ground fault, isolated neutral"),
        pytest.param(VOLTS + [AMPS[0], 0, 0], id="single-phase injection"),
        pytest.param(VOLTS + [0, AMPS[1] / 20, AMPS[2] / 20], id="charging current"),
    ],
)
def test_these_are_no_dead_input(phasors):
    assert verdict(phasors) is None


def test_it_is_remembered_while_the_line_is_out():
    watch = DeadInput(4)
    assert (verdict(NOTHING * 2, watch=watch), verdict(VOLTS + AMPS, 1, watch)) == (4, None)
