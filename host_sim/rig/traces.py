"""What the firmware saw and did at every frame of a replay, read from its own state as it runs."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from firmware.core.frame import SAMPLES_PER_CYCLE, WORK
from firmware.core.settings import LineConfig, TransformerConfig
from firmware.core.trip import Verdicts
from firmware.line.elements import table
from firmware.line.events.view import channel_order, renamed
from firmware.line.relay import LineRelay
from firmware.line.signals import Signals
from firmware.measure import fourier
from firmware.measure.fourier import Phasors
from firmware.measure.phasor import Phasor
from firmware.relay import drain
from firmware.transformer import state
from firmware.transformer.relay import TransformerRelay
from host_sim.rig.adc.board import COLUMNS, per_count
from host_sim.rig.export import OUTPUT
from host_sim.rig.replay import Replay, frames_of

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
States = NDArray[np.bool_]

LOOPS = ("AG", "BG", "CG", "BC", "CA", "AB")  # as `firmware.line.terms` numbers them
_CHUNK = 8192
_NOTHING = Phasor()


@dataclass(frozen=True, eq=False, repr=False)
class Traces:
    """One value a frame, in primary units. A number is NaN where the relay had none, as in a gap in the record."""

    times_s: Floats
    samples: dict[str, Floats]  # volts and amperes, by role: "va", "ia" and so on
    phasors: dict[str, Complexes]  # rms, referred to a cosine at nominal frequency that peaks at time 0
    pickups: dict[str, States]  # by element
    trips: dict[str, States]  # by element, and "TRIP" for the sealed-in output
    loop: NDArray[np.str_]  # which loop a line relay measured; "" in plain load
    impedance_ohm: Complexes  # of that loop, with residual compensation

    def __repr__(self) -> str:
        return f"<Traces: {len(self.times_s)} frames of {', '.join(self.samples)}>"


def traces(result: Replay) -> Traces:
    """Runs the sample path over the replay's frames again."""
    sampled, config = result.sampled, result.config
    count = len(sampled.frames)
    elements = table.names(config) if config["kind"] == "line" else state.NAMES
    found = Traces(
        times_s=np.arange(count) / sampled.scale.rate_hz,
        samples={role: np.full(count, np.nan) for role in COLUMNS if role in sampled.channels},
        phasors={
            role: _unknown(count) for role in COLUMNS if role in sampled.channels and COLUMNS[role] < fourier.PHASES
        },
        pickups={element: np.zeros(count, np.bool_) for element in elements},
        trips={element: np.zeros(count, np.bool_) for element in (*elements, OUTPUT)},
        loop=np.full(count, "", "U2"),
        impedance_ohm=_unknown(count),
    )
    for segment in sampled.segments:
        frames = sampled.frames[segment.start : segment.stop]
        snapshots = _line(frames, config) if config["kind"] == "line" else _transformer(frames, config)
        for start in range(segment.start, segment.stop, _CHUNK):
            rows = np.array(list(islice(snapshots, _CHUNK)), np.int64)
            _fill(found, slice(start, start + len(rows)), rows, result, segment.start)
        for phasor in found.phasors.values():  # the filter is still filling
            phasor[segment.start : min(segment.start + SAMPLES_PER_CYCLE, segment.stop)] = np.nan
    return found


def _unknown(count: int) -> Complexes:
    return np.full(count, complex(np.nan, np.nan))


def _snapshot(phasors: Phasors, verdicts: Verdicts, signals: Signals | None) -> list[int]:
    """The six phasors, the loop's voltage and current, then its number or -1, the pickups, the trips and the output."""
    loop = signals.now.loops[signals.selection.loop] if signals else None
    pairs = [*phasors.voltages, *phasors.currents, *((loop.voltage, loop.current) if loop else (_NOTHING, _NOTHING))]
    flags = [signals.selection.loop if signals else -1, verdicts.pickups, verdicts.trips, verdicts.output]
    return [part for pair in pairs for part in (pair.re, pair.im)] + flags


def _line(frames: NDArray[np.int16], config: LineConfig) -> Iterator[list[int]]:
    relay, phasors = LineRelay(config), Phasors()
    path, was_started = relay.path, False
    phasors.currents = path.signals.now.phasors.currents
    for frame in frames_of(frames):
        relay.step(frame)
        fourier.read_promptly(path.fourier, phasors)
        # In the starter's first frame the loops may still be old ones.
        yield _snapshot(phasors, path.recorder.verdicts, path.signals if was_started and path.is_started else None)
        was_started = path.is_started


def _transformer(frames: NDArray[np.int16], config: TransformerConfig) -> Iterator[list[int]]:
    """This relay filters only the compensated currents, so each input's phasor comes from the plain Fourier filter."""
    relay, plain, phasors = TransformerRelay(config), fourier.Fourier(), Phasors()
    fourier.set_up(plain, fourier.PHASES)
    for frame in frames_of(frames):
        if relay.step(frame) & WORK:
            list(drain(relay))  # Prony's method runs in the background, and may trip
        fourier.slide(plain, frame)
        fourier.read_corrected(plain, phasors)
        yield _snapshot(phasors, relay.path.recorder.verdicts, None)


def _fill(found: Traces, at: slice, rows: NDArray[np.int64], result: Replay, first_frame: int) -> None:
    scale = result.sampled.scale
    acb = result.config["acb"] and result.config["kind"] == "line"
    *parts, loop, pickups, trips, output = rows.T
    *phasors, voltage, current = np.array(parts[::2]) + 1j * np.array(parts[1::2])
    to_time_zero = np.exp(-2j * np.pi * first_frame / SAMPLES_PER_CYCLE)  # each segment's relay counts from 0
    for role, values in found.samples.items():
        values[at] = result.sampled.frames[at, COLUMNS[role]] * per_count(scale, role)
    for role, phasor in found.phasors.items():
        phasor[at] = phasors[channel_order(acb)[COLUMNS[role]]] * to_time_zero * per_count(scale, role) / 2**0.5
    for bit, element in enumerate(found.pickups):
        found.pickups[element][at] = (pickups | trips) >> bit & 1
        found.trips[element][at] = trips >> bit & 1
    found.trips[OUTPUT][at] = output != 0
    measured = current != 0
    found.loop[at][measured] = np.array([renamed(name, acb) for name in LOOPS])[loop[measured]]
    found.impedance_ohm[at][measured] = voltage[measured] / current[measured] * scale.ohms_per_count
