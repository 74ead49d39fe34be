"""No counter of a sample path may run on for ever. They are found by watching the state, so new ones count too."""

import numpy as np
import pytest

from firmware import relay
from firmware.core import inputs
from firmware.core.element_log import TICK_MASK
from firmware.core.state import Struct, fields
from host_sim.rig.replay import frames_of
from tests.support import transformer
from tests.support.waveforms import BALANCED, LINE_OHM, VOLTS, configured, load, stages, to_frames

SMALL_INTEGER = 2**30  # beyond which MicroPython allocates
SPAN = 12 * 32  # frames between two looks at the state

FAULT = np.r_[0.5 * VOLTS * BALANCED, 0.5 * VOLTS / (0.4 * LINE_OHM) * BALANCED]
LINE_STATES = {
    "load": load(300),
    "dead line": np.zeros(6),
    "open pole": load(300) * [0, 1, 1, 0, 1, 1],
    "blown fuse": load(300) * [1, 0, 1, 1, 1, 1],
    "three-phase fault": FAULT,
    "fault behind": FAULT * [1, 1, 1, -1, -1, -1],
    "slight ground fault": load(300) + [0, 0, 0, 400, 0, 0],
}


def integers(struct, prefix=""):
    """Each integer field as (name, its struct, its attribute)."""
    for name, _ in fields(type(struct)):
        value = getattr(struct, name)
        if isinstance(value, Struct):
            yield from integers(value, f"{prefix}{name}.")
        elif isinstance(value, tuple):
            for k, item in enumerate(value):
                yield from integers(item, f"{prefix}{name}[{k}].")
        elif type(value) is int:
            yield prefix + name, struct, name


def unbounded(subject, first, cycle):
    """The fields that move steadily while `cycle` repeats, and go on doing so when put at the edge of their range."""
    state = list(integers(subject.path))

    def after(frames):
        for frame in frames_of(frames):
            subject.step(frame)
        return np.array([getattr(struct, name) for _, struct, name in state])

    after(first)
    looks = [after(np.tile(cycle, (SPAN // 32, 1))) for _ in range(3)]
    step = looks[2] - looks[1]
    moving = np.flatnonzero((step != 0) & (step == looks[1] - looks[0]))
    assert "recorder.tick" in [state[k][0] for k in moving]
    for k in moving:
        setattr(*state[k][1:], int(looks[2][k] % 32 + np.sign(step[k]) * (SMALL_INTEGER - 64)))
    last = after(np.tile(cycle, (SPAN // 32, 1)))
    return [state[k][0] for k in moving if abs(last[k]) >= SMALL_INTEGER]


def on_a_board(config):
    subject = relay.build(config)
    inputs.set_up(subject.inputs, config)
    return subject


@pytest.mark.parametrize("state", LINE_STATES)
def test_a_line_relay_can_stay_in_any_state_for_ever(state):
    config, scale = configured(distance={"zone3": {"enabled": True}})
    first, cycle = (to_frames(stages(step), scale) for step in ((8, load(300)), (1, LINE_STATES[state])))
    assert unbounded(on_a_board(config), first, cycle) == []


@pytest.mark.parametrize("high, low", [(0, 0), (1, 1), (6, 6), (6, 0)], ids=["dead", "load", "through", "internal"])
def test_a_transformer_relay_can_stay_in_any_state_for_ever(high, low):
    currents = transformer.through(transformer.balanced(transformer.cycles(8)))
    first, frames = transformer.to_frames(currents), transformer.to_frames(currents * [[[high]], [[low]]])
    assert unbounded(on_a_board(transformer.config_for()), first[64:192], frames[128:160]) == []


def test_the_audit_finds_a_counter_that_runs_on(monkeypatch):
    monkeypatch.setattr("firmware.core.recorder.TICK_MASK", 2**40 - 1)
    config, scale = configured()
    cycle = to_frames(stages((1, load(300))), scale)
    assert "recorder.tick" in unbounded(relay.build(config), cycle, cycle)


@pytest.mark.parametrize("before", [64, 8 * 32, 9 * 32, 12 * 32, 14 * 32, 20 * 32])
def test_a_fault_and_its_switching_are_told_alike_as_the_frame_count_wraps(before):
    """The wrap falls before the fault, at its inception, in its trip, at its clearing, in its tail and after it."""
    config, scale = configured()
    frames = to_frames(stages((8, load(300)), (4, FAULT), (12, np.zeros(6)), (8, load(300))), scale)

    def story(first):
        subject = relay.build(config)
        subject.path.recorder.tick = first
        events = [event for event, _ in relay.run(subject, frames_of(frames))]
        for event in events:
            event["inception"] -= first
            event["clearing"] -= first
            event["window"] = [frame - first for frame in event["window"]]
            event["log"] = [(frame - first, *change) for frame, *change in event["log"]]
        return events, [(frame - first, *notice) for frame, *notice in subject.switching()]

    events, notices = story(0)
    assert events[0]["location"] and notices
    assert story(TICK_MASK + 1 - before) == (events, notices)
