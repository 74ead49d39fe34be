"""Listens to the bus before the relay starts: it chooses the streams, and finds what the settings leave out."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from msgspec.structs import replace

from firmware.core.frame import SAMPLES_PER_CYCLE, VA
from host_sim.errors import InputError, listing
from host_sim.live.subscription import LAP_S, LISTENING_S
from host_sim.records.bus import frames
from host_sim.records.bus.streams import Stream, gather, names, to_record
from host_sim.records.record import Record
from host_sim.rig.adc import Sampled
from host_sim.rig.commissioning.review import inspect
from host_sim.settings.board import Trim
from host_sim.settings.inputs import Channels
from host_sim.settings.process_bus import ProcessBus
from host_sim.settings.schema import Settings

USUAL_CT_A = {"line": 1200, "feeder": 400}
_STEADY = 0.95


class NotYet(Exception):
    """What the relay is waiting for."""


@dataclass
class Found:
    """`settings` lack nothing that a board needs. `rates_hz` has each stream's name, the first winding's first."""

    settings: Settings
    rates_hz: dict[str, int]
    notes: list[str]


class Survey:
    def __init__(self, settings: Settings, interface: str) -> None:
        self._settings, self._interface = settings, interface
        self._heard: dict[frames.Sender, Stream] = {}
        self._first_s: float | None = None
        self._due_s = 0.0
        self.waiting_for = "no sampled values have come"

    def take(self, frame: bytes, at_s: float) -> None:
        with suppress(frames.Malformed):
            gather(self._heard, frames.samples(frame), at_s)
        if self._heard and self._first_s is None:
            self._first_s, self._due_s = at_s, at_s + LISTENING_S

    def conclude(self, now_s: float) -> Found | None:
        """None until it has heard enough. Raises InputError if the settings must choose."""
        if self._first_s is None or now_s < self._due_s:
            return None
        self._due_s = now_s + LISTENING_S
        goes_on = now_s - self._first_s < LAP_S
        try:
            chosen = self._chosen()
            goes_on = False
            return self._completed(chosen)
        except NotYet as cause:
            self.waiting_for = str(cause)
        if not goes_on:
            self._heard, self._first_s = {}, None
        return None

    def _chosen(self) -> dict[str, Stream]:
        bus, streams = self._settings.process_bus, self._usable()
        wanted = [bus.stream, bus.stream2] if self._settings.transformer else [bus.stream]
        chosen = {}
        for name in wanted:
            own = [stream for stream in streams if name is None or stream.sender.answers_to(name)]
            if not own:
                raise NotYet(f"{name or 'a usable stream'} has not come; {self._listed()}")
            if len(own) > 1 or len(wanted) > 1 and name is None:
                keys = "stream and stream2, one for each winding," if len(wanted) > 1 else "stream"
                raise InputError(self._interface, f"set {keys} under [process_bus]; {self._listed()}")
            if cause := own[0].unfit():
                raise NotYet(f"{own[0].sender.sv_id} {cause}")
            chosen[name or own[0].sender.full_name] = own[0]
        if len({stream.rate_hz() for stream in chosen.values()}) > 1:
            raise NotYet(f"{' and '.join(chosen)} are not at the same rate")
        return chosen

    def _usable(self) -> list[Stream]:
        """Less stray frames. Where simulated streams are asked for, each takes the place of its real one."""
        streams = [stream for stream in self._heard.values() if len(stream.numbers) > SAMPLES_PER_CYCLE]
        simulated = [
            stream for stream in streams if stream.sender.is_simulated and self._settings.process_bus.simulated
        ]
        replaced = {stream.sender.sv_id for stream in simulated}
        return simulated + [s for s in streams if not s.sender.is_simulated and s.sender.sv_id not in replaced]

    def _listed(self) -> str:
        notes = [
            f'"{name}"' + " (simulated)" * (sender.is_simulated and not name.endswith("simulated"))
            for name, sender in zip(names(self._heard), self._heard, strict=True)
        ]
        is_ignored = any(sender.is_simulated for sender in self._heard) and not self._settings.process_bus.simulated
        return f"the bus has {listing(sorted(notes), 20)}" + "; simulated = true accepts those so marked" * is_ignored

    def _completed(self, chosen: dict[str, Stream]) -> Found:
        settings, system, inputs = self._settings, self._settings.system, self._settings.inputs
        record = to_record(list(chosen.values()), self._interface)
        ratios = _assumed_ratios(settings, record)
        notes = [f"[inputs] gives no {key}, so CTs of {ratio[0]:g} A are assumed" for key, ratio in ratios.items()]
        first, *second = (channel.circuit for channel in record.analog[:: len(frames.MEMBERS)])
        # As on a board, the names under `[channels]` are a record's. A stream cannot be rewired, so `invert` holds.
        residual = f"{first} In" if inputs.core_balance_ratio else None
        settings = replace(
            settings,
            inputs=replace(inputs, recorded_values=None, prefiltered=False, **ratios),
            system=replace(system, earthing=system.earthing or "solid"),
            channels=Channels(i_residual=residual, invert=settings.channels.invert),
            process_bus=ProcessBus(stream=first, stream2=second[0] if second else None),
            trim=Trim(),
        )
        try:
            seen = inspect(record, replace(settings, parallel_line=None))
        except InputError as error:
            invalid = [channel.name for channel in record.analog if np.isnan(channel.values).any()]
            raise NotYet(f"samples are invalid in {listing(invalid)}" if invalid else error.cause) from None
        scale = seen.sampled.scale
        if settings.has_vts and not (system.voltage_kv or inputs.vt_ratio):
            _require_steady_voltage(seen.sampled)
            notes.append(f"[system] gives no voltage_kv, so the {scale.voltage_kv:g} kV measured is taken as nominal")
            system = replace(system, voltage_kv=scale.voltage_kv)
        system = replace(system, frequency_hz=scale.frequency_hz, rotation=seen.settings.system.rotation)
        if record.frequency_hz not in (0, scale.frequency_hz):
            notes.append(f"the stream looks like {record.frequency_hz:g} Hz, and frequency_hz is {scale.frequency_hz}")
        rates_hz = {name: stream.rate_hz() or 0 for name, stream in chosen.items()}
        return Found(replace(settings, system=system), rates_hz, notes + seen.slips)


def _assumed_ratios(settings: Settings, record: Record) -> dict[str, Any]:
    """A stream is in primary amperes, so a CT's rating only sets the range and the least currents."""
    peak_a = max(np.nan_to_num(np.abs(channel.values)).max() for channel in record.analog[:3])
    ratings_a = settings.transformer.rated_a if settings.transformer else [max(USUAL_CT_A[settings.kind], peak_a)]
    rated = zip(("ct_ratio", "ct2_ratio"), ratings_a, strict=False)
    return {key: (max(5.0, float(f"{amps:.2g}")), 5.0) for key, amps in rated if not getattr(settings.inputs, key)}


def _require_steady_voltage(sampled: Sampled) -> None:
    whole = len(sampled.frames) // SAMPLES_PER_CYCLE * SAMPLES_PER_CYCLE
    levels = np.std(sampled.frames[:whole, VA : VA + 3].reshape(-1, 3 * SAMPLES_PER_CYCLE), axis=1)
    if sampled.origins.no_voltage or len(levels) < 3 or levels.min() <= _STEADY * levels.max():
        raise NotYet("there is no steady voltage to take as nominal: set voltage_kv under [system]")
