"""What one past fault's records show, as the firmware's own phasors."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from msgspec.structs import replace

from firmware.core.capture import Capture
from firmware.core.events import Event, Location
from firmware.core.fixed import ONE, Complex
from firmware.core.settings import LineConfig, LocatorSettings
from firmware.line.events.view import renamed, view
from firmware.locate.line import line_of
from firmware.locate.locator import locate
from firmware.locate.loop import Loop
from firmware.locate.remote import Remote, both_ends
from firmware.locate.terminal import NOTHING, SHORTEST_FAULT, Phasors, Terminal, observe, observe_load
from firmware.locate.two_ended import synchronise
from firmware.locate.window import steady_rows
from host_sim.errors import Doubt, InputError
from host_sim.records import formats
from host_sim.records.record import Record
from host_sim.rig import remote as pairing
from host_sim.rig.commissioning.review import inspect
from host_sim.rig.replay import Replay, one_end
from host_sim.settings.compile.locator import compile_locator
from host_sim.settings.locator import InstrumentErrors
from host_sim.settings.scale import Scale
from host_sim.settings.schema import Settings
from host_sim.studies.learning.fault_list import PastFault, likely_slip
from host_sim.studies.network import sequence

Q16 = 1 << 16
_LOAD_ROWS = 160
_PATROL_SLACK = 0.05  # of the line: a patrol is never doubted for less


class Unusable(Exception):
    """Why a row teaches nothing."""


@dataclass(frozen=True)
class State:
    """Primary peak phasors of phases A, B and C as wired, and the parallel circuit's zero-sequence current."""

    voltage: sequence.Phasors
    current: sequence.Phasors
    parallel: complex


@dataclass(frozen=True)
class End:
    """A state is None if it was not seen. The noises are standard deviations, and `slip` is in radians."""

    before: State | None
    during: State | None
    speed: float
    noise_v: float
    noise_a: float
    slip: float
    growth: float  # of the current, in a radian
    saturated: bool


@dataclass(frozen=True)
class Sample:
    """What the firmware needs to locate a fault from this end, under any settings."""

    capture: Capture
    fault_type: str
    scale: Scale
    acb: bool
    prefiltered: bool

    def located(self, settings: Settings) -> Location | None:
        system = replace(settings.system, rotation="ACB" if self.acb else "ABC")
        config = compile_locator(replace(settings, system=system), self.scale)
        config["prefiltered"] = self.prefiltered
        return locate(self.capture, self.fault_type, config)["location"]


@dataclass
class Observation:
    """Without a `sample` the line itself was healthy, and carried only load or a through fault."""

    near: End
    far: End | None
    scale: Scale
    sample: Sample | None = None
    phases: list[int] = field(default_factory=list)  # the faulted ones, as wired
    fault_type: str | None = None
    patrol_pu: float | None = None
    start_pu: float = 0.5  # a first guess at the fault's place

    @property
    def kind(self) -> str:
        return self.fault_type or ("through fault" if self.near.during else "load")


def observed(fault: PastFault, settings: Settings, source: str, notes: list[str]) -> Observation:
    """Raises Unusable, or InputError for a record that cannot be read. What is left out of the row goes to `notes`."""
    assert settings.line
    if fault.remote is None and fault.km is None:
        raise Unusable("it has neither a far record nor a position")
    raw = replace(settings, instrument_errors=InstrumentErrors())
    local = _replayed(fault.record, raw, source, None)
    notes += [text for text in local.warnings if isinstance(text, Doubt)]
    patrol_pu = None if fault.km is None else min(fault.km / settings.line.total_km, 1.0)
    if fault.remote is not None:
        far = _replayed(fault.remote, raw, source, local)
        notes += [f"at the far end, {text}" for text in far.warnings if isinstance(text, Doubt)]
        try:
            return _from_both_ends(local, far, patrol_pu, notes)
        except Unusable as reason:
            if patrol_pu is None:
                raise
            notes.append(f"the far record is left out: {reason}")
    assert patrol_pu is not None
    return _from_one_end(_faults(local), patrol_pu)


def _replayed(given: Record | Path, settings: Settings, source: str, local: Replay | None) -> Replay:
    record = formats.read(given) if isinstance(given, Path) else given
    rotation = local.settings.system.rotation if local else None
    seen = inspect(record, settings, local is not None, rotation or "ABC")
    if seen.sampled.origins.no_voltage:
        raise InputError(record.source, "its voltage channels hold only noise, so nothing can be learnt from it")
    return one_end(record, seen, source, locating=False)


def _faults(replay: Replay) -> pairing.End:
    assert replay.config["kind"] == "line"
    return pairing.in_abc_order(
        replay.raw_events[: pairing.MOST_EVENTS], replay.captures[: pairing.MOST_EVENTS], replay.config
    )


def _steady(capture: Capture, loop: Loop, config: LocatorSettings) -> tuple[int, int] | None:
    first, last = steady_rows(capture, loop.phases, False, config.get("prefiltered", False))
    return (first, last) if last - first >= SHORTEST_FAULT else None


def _from_one_end(local: pairing.End, patrol_pu: float) -> Observation:
    config = local.config["locator"]
    for event, capture in local.pairs:
        if event["direction"] == "forward" and (fault_type := event["fault_type"]):
            steady = _steady(capture, Loop(fault_type), config)
            near = observe(capture, Loop(fault_type), steady, config) if steady else None
            if near and near.before is not NOTHING:
                found = Observation(_end(near, local), None, local.scale, patrol_pu=patrol_pu, start_pu=patrol_pu)
                return _on_line(found, fault_type, capture, local.config)
    raise Unusable("it shows no forward fault that follows load and stays steady for a cycle")


def _from_both_ends(local: Replay, far: Replay, patrol_pu: float | None, notes: list[str]) -> Observation:
    here, there = _faults(local), _faults(far)
    if here.scale.frequency_hz != there.scale.frequency_hz:
        raise Unusable(f"the far record is of a {there.scale.frequency_hz} Hz system")
    if np.array_equal(local.sampled.frames, far.sampled.frames):
        raise Unusable("the far record is the local one again")
    if not (here.pairs and there.pairs):
        if patrol_pu is not None:
            raise Unusable(f"the {'far' if here.pairs else 'local'} record shows no fault")
        return _load(here, _healthy(local, here), there, _healthy(far, there))
    if far.sampled.origins.prefiltered:
        here.config["locator"]["prefiltered"] = True
    reasons = []
    for pair in here.pairs:
        for far_event, far_capture in there.pairs:
            try:
                found, place = _paired(here, pair, far_event, pairing.as_remote(far_capture, here, there))
            except Unusable as reason:
                reasons.append(reason)
                continue
            if patrol_pu is not None:
                found.patrol_pu = _trusted(patrol_pu, place, here.config["locator"]["length_mm"] / 1e6, notes)
            return found
    raise reasons[0]


def _paired(
    here: pairing.End, pair: tuple[Event, Capture], far_event: Event, remote: Remote
) -> tuple[Observation, Location | None]:
    """The location is None for a through fault."""
    (event, capture), config = pair, here.config["locator"]
    fault_type = event["fault_type"] or "ABC"
    loop, result = Loop(fault_type), locate(capture, fault_type, config, remote)
    if "mismatch" in result:
        raise Unusable(f"the two ends do not show the same fault: {pairing.reason(result, event, far_event)}")
    steady = _steady(capture, loop, config)
    ends = steady and both_ends(capture, observe(capture, loop, steady, config), steady, remote, loop, config)
    if not ends:
        raise Unusable("the fault does not stay steady for a cycle at both ends")
    found, place = Observation(_end(ends[0], here), _end(ends[1], here), here.scale), result["location"]
    if "through_current" in result["warnings"]:
        return found, None
    on_line = event["direction"] == "forward" and place and place["low"] < Q16 and place["high"] > 0
    if not (place and on_line and result["estimates"].keys() & {"two_ended", "time_domain"}):
        raise Unusable("the two ends together neither place the fault on the line nor show it passing through")
    found.start_pu = place["distance"] / Q16
    return _on_line(found, fault_type, capture, here.config), place


def _trusted(patrol_pu: float, place: Location | None, length_km: float, notes: list[str]) -> float | None:
    """The patrol's position, unless both ends together rule it out."""
    if place is None:
        notes.append("the position is left out: both ends show the fault's current passing through the line")
        return None
    at_pu = place["distance"] / Q16
    slack = max(_PATROL_SLACK, (place["high"] - place["low"]) / Q16)
    if abs(patrol_pu - at_pu) <= slack:
        return patrol_pu
    hint = likely_slip(patrol_pu, at_pu - _PATROL_SLACK, at_pu + _PATROL_SLACK)
    notes.append(f"the position is left out: both ends place the fault at {at_pu * length_km:.1f} km{hint}")
    return None


def _on_line(found: Observation, fault_type: str, capture: Capture, config: LineConfig) -> Observation:
    found.sample = Sample(capture, fault_type, found.scale, config["acb"], config["locator"].get("prefiltered", False))
    found.fault_type = renamed(fault_type, config["acb"])
    found.phases = Loop(found.fault_type or "").phases
    return found


def _healthy(replay: Replay, end: pairing.End) -> Capture:
    """The rows before the first event; or, in a record with none, its first rows."""
    if end.pairs:
        return end.pairs[0][1]
    segment = replay.sampled.segments[0]
    rows = replay.sampled.frames[segment.start : segment.stop][:_LOAD_ROWS]
    return view(Capture(rows.T.tolist(), 0, len(rows), len(rows)), end.config["acb"])


def _load(here: pairing.End, capture: Capture, there: pairing.End, far_capture: Capture) -> Observation:
    config, loop = here.config["locator"], Loop("ABC")
    ends = observe_load(capture, config), pairing.as_remote(far_capture, here, there).observe(loop, None, config)
    if any(end.before is NOTHING for end in ends):
        raise Unusable("the two ends show no fault in common, and no load")
    if refused := synchronise(line_of(config, ends[0].speed, False), *ends, loop)[1]:
        cause = pairing.MISMATCHES[refused.mismatch or ""].format(refused.disagreement / ONE)
        raise Unusable(f"the two ends do not show the same load: {cause}")
    return Observation(_end(ends[0], here), _end(ends[1], here), here.scale)


def _end(terminal: Terminal, local: pairing.End) -> End:
    """The terminal is in the local end's counts."""
    volts, amps = local.scale.volts_per_count / ONE, local.scale.amps_per_count / ONE
    order = [0, 2, 1] if local.config["acb"] else [0, 1, 2]

    def primary(phasors: list[Complex], size: float) -> sequence.Phasors:
        return np.array([complex(phasor.real, phasor.imag) * size for phasor in phasors])

    def state(seen: Phasors) -> State | None:
        if seen is NOTHING or not any(phasor.norm() for phasor in seen.voltage + seen.current):
            return None
        parallel = complex(primary([seen.parallel], amps)[0])
        return State(primary(seen.voltage, volts)[order], primary(seen.current, amps)[order], parallel)

    return End(
        state(terminal.before),
        state(terminal.during),
        terminal.speed / ONE,
        terminal.voltage_noise * volts,
        terminal.current_noise * amps,
        terminal.slip / ONE,
        terminal.growth / ONE,
        terminal.saturated,
    )
