"""What the firmware saw and did at every frame of a replay, read from its own state as it runs."""

from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firmware.core import recorder
from firmware.core.frame import SAMPLES_PER_CYCLE, WORK
from firmware.core.settings import LineConfig, TransformerConfig
from firmware.line.relay import LineRelay
from firmware.line.view import channel_order, renamed
from firmware.measure import bus, fourier
from firmware.relay import drain
from firmware.transformer import differential
from firmware.transformer.relay import TransformerRelay
from host_sim.results import differential as planes
from host_sim.rig.adc.board import COLUMNS, per_count
from host_sim.rig.export import OUTPUT
from host_sim.rig.replay import Replay, frames_of

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
States = NDArray[np.bool_]

LOOPS = ("AG", "BG", "CG", "BC", "CA", "AB")  # as `bus.LOOP` numbers them
_CHUNK = 8192
_PICKUPS, _TRIPS, _SEALED = range(bus.BUS_WORDS, bus.BUS_WORDS + 3)  # columns of a snapshot, after the bus


@dataclass(frozen=True, eq=False, repr=False)
class Traces:
    """One value a frame, in primary units. A number is NaN where the relay had none, as in a gap in the record."""

    times_s: Floats
    samples: dict[str, Floats]  # volts and amperes, by role: "va", "ia" and so on
    phasors: dict[str, Complexes]  # rms, referred to a cosine at nominal frequency that peaks at time 0
    pickups: dict[str, States]  # by element
    trips: dict[str, States]  # by element, and "TRIP" for the sealed-in output
    loop: NDArray[np.str_]  # which loop a line relay measured; "" while it saw no disturbance
    impedance_ohm: Complexes  # of that loop, with residual compensation

    def __repr__(self) -> str:
        return f"<Traces: {len(self.times_s)} frames of {', '.join(self.samples)}>"


def traces(result: Replay) -> Traces:
    """Runs the sample path over the replay's frames again."""
    sampled, config = result.sampled, result.config
    count = len(sampled.frames)
    is_line = config["kind"] == "line"
    elements = bus.ELEMENTS if is_line else differential.ELEMENTS
    found = Traces(
        times_s=np.arange(count) / sampled.scale.rate_hz,
        samples={role: np.full(count, np.nan) for role in COLUMNS if role in sampled.channels},
        phasors={role: _unknown(count) for role in COLUMNS if role in sampled.channels and COLUMNS[role] < bus.PHASES},
        pickups={element: np.zeros(count, np.bool_) for element in elements},
        trips={element: np.zeros(count, np.bool_) for element in (*elements, OUTPUT)},
        loop=np.full(count, "", "U2"),
        impedance_ohm=_unknown(count),
    )
    for segment in sampled.segments:
        frames = sampled.frames[segment.start : segment.stop]
        snapshots = _line(frames, config) if config["kind"] == "line" else _transformer(frames, config)
        for start in range(segment.start, segment.stop, _CHUNK):
            rows = np.frombuffer(b"".join(islice(snapshots, _CHUNK)), np.intc).reshape(-1, _SEALED + 1)
            _fill(found, slice(start, start + len(rows)), rows, result, segment.start)
        for phasor in found.phasors.values():  # the filter is still filling
            phasor[segment.start : min(segment.start + SAMPLES_PER_CYCLE, segment.stop)] = np.nan
    return found


def _unknown(count: int) -> Complexes:
    return np.full(count, complex(np.nan, np.nan))


def _snapshot(m: Any, r: Any) -> bytes:
    return bytes(m + array("i", (r[recorder.PICKUPS], r[recorder.TRIPS], r[recorder.SEALED])))


def _line(frames: NDArray[np.int16], config: LineConfig) -> Iterator[bytes]:
    relay = LineRelay(config)
    for frame in frames_of(frames):
        relay.step(frame)
        yield _snapshot(relay.bus, relay.recorder.state)


def _transformer(frames: NDArray[np.int16], config: TransformerConfig) -> Iterator[bytes]:
    """This relay filters only the compensated currents, so each input's phasor comes from the plain Fourier filter."""
    relay, state, m = TransformerRelay(config), fourier.new_state(bus.PHASES), fourier.new_bus()
    for frame in frames_of(frames):
        if relay.step(frame) & WORK:
            list(drain(relay))  # Prony's method runs in the background, and may trip
        fourier.fourier(state, m, frame)
        fourier.correct(state, m)
        yield _snapshot(m, relay.recorder.state)


def _fill(found: Traces, at: slice, rows: NDArray[np.intc], result: Replay, first_frame: int) -> None:
    scale = result.sampled.scale
    acb = result.config["acb"] and result.config["kind"] == "line"
    to_time_zero = np.exp(-2j * np.pi * first_frame / SAMPLES_PER_CYCLE)  # each segment's relay counts from 0
    for role, values in found.samples.items():
        values[at] = result.sampled.frames[at, COLUMNS[role]] * per_count(scale, role)
    for role, phasor in found.phasors.items():
        k = channel_order(acb)[COLUMNS[role]]
        phasor[at] = (rows[:, bus.RE + k] + 1j * rows[:, bus.IM + k]) * to_time_zero * per_count(scale, role) / 2**0.5
    for bit, element in enumerate(found.pickups):
        found.pickups[element][at] = (rows[:, _PICKUPS] | rows[:, _TRIPS]) >> bit & 1
        found.trips[element][at] = rows[:, _TRIPS] >> bit & 1
    found.trips[OUTPUT][at] = rows[:, _SEALED] != 0
    voltage, current = (rows[:, k] + 1j * rows[:, k + 1] for k in (bus.LOOP_V, bus.LOOP_I))
    disturbed = rows[:, bus.DISTURBED] != 0  # in its first frame, the bus still holds an old loop
    measured = disturbed & np.append(found.loop[at.start - 1] != "", disturbed[:-1]) & (current != 0)
    found.loop[at][measured] = np.array([renamed(name, acb) for name in LOOPS])[rows[measured, bus.LOOP]]
    found.impedance_ohm[at][measured] = voltage[measured] / current[measured] * scale.ohms_per_count


def differential_traces(result: Replay, first: int, last: int) -> planes.Traces:
    """A transformer's element over these frames, which lie in one segment. It is given time to settle before them."""
    assert result.config["kind"] == "transformer"
    segment = next(segment for segment in result.sampled.segments if first in segment)
    start = max(segment.start, first - 8 * SAMPLES_PER_CYCLE)
    start -= (start - segment.start) % SAMPLES_PER_CYCLE
    whole = planes.traces(result.sampled.frames[start : min(last, segment.stop)], result.config)
    times_s = whole.times_s + start / result.sampled.scale.rate_hz
    kept = times_s >= max(first, segment.start + 3 * SAMPLES_PER_CYCLE // 2) / result.sampled.scale.rate_hz
    return planes.Traces(**{name: values[kept] for name, values in (vars(whole) | {"times_s": times_s}).items()})
