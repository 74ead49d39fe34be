"""Tells from a record that the network's neutral is isolated or compensated, where the settings do not say."""

import numpy as np

from firmware.core.frame import IA, IN_PARALLEL, SAMPLES_PER_CYCLE
from host_sim.records.channels.choice import CURRENTS, VOLTAGES
from host_sim.records.waveform import runs
from host_sim.rig.adc import Sampled
from host_sim.rig.commissioning.phasors import Sets, imbalance
from host_sim.settings.feeder import EarthFault
from host_sim.settings.inputs import Earthing

_SOUND_TRIANGLE = 8  # V0 over V2: an open pole, a blown fuse or a fault on an earthed network has nearer as much
_LIVE = 0.8  # of the nominal voltage, between phases
_CYCLES = 3
_MOST_ACTIVE_A = 40  # at full displacement: a coil's losses and its resistor draw less, and an earthing resistor more
_CAPACITIVE_DEG = 10
_BUILT_UP = 0.9  # of the later V0, in the first whole cycle. A coil takes longer
_HIGHEST_KV = 170  # above it every network is solidly earthed


def earthing_shown(sampled: Sampled, sets: Sets) -> tuple[Earthing, str] | None:
    """With a sentence that says so. The mark is a neutral that stays displaced for next to no active current."""
    scale = sampled.scale
    if VOLTAGES not in sets or scale.voltage_kv > _HIGHEST_KV:
        return None
    voltages, nominal = sets[VOLTAGES].phasors, scale.voltage_kv * 1e3 / np.sqrt(3)
    cycles = sampled.frames[sampled.segments[0].start :][: len(voltages) * SAMPLES_PER_CYCLE].astype(np.float32)
    volts, amps = (
        (cycles[:, columns].sum(axis=1) * per_count).reshape(-1, SAMPLES_PER_CYCLE)
        for columns, per_count in (
            (slice(IA), scale.volts_per_count / 3),
            (slice(IA, IN_PARALLEL), scale.amps_per_count),
        )
    )
    shift = np.sqrt((volts**2).mean(axis=1)) / nominal  # with any trapped charge
    is_live = np.abs(voltages - voltages.mean(axis=1, keepdims=True)).min(axis=1) > _LIVE * nominal
    is_shifted = shift > np.maximum(EarthFault().voltage_percent / 100, _SOUND_TRIANGLE * imbalance(voltages))
    run = next((run for run in runs(is_live & is_shifted) if len(run) >= _CYCLES), None)
    if run is None:
        return None
    later = slice(run.start + 1, run.stop)
    if abs((volts[later] * amps[later]).sum()) / (volts[later] ** 2).sum() * nominal > _MOST_ACTIVE_A:
        return None
    neutral, residual = voltages[later].mean(axis=1), sets[CURRENTS].phasors[later].sum(axis=1)
    is_capacitive = abs(abs(np.angle(np.vdot(neutral, residual), deg=True)) - 90) < _CAPACITIVE_DEG
    is_prompt = shift[run.start + 1] > _BUILT_UP * shift[run.start + 2]
    is_trapped = np.abs(neutral).mean() < shift[later].mean() * nominal / 2
    earthing: Earthing = "isolated" if is_trapped or (is_capacitive and is_prompt) else "compensated"
    return earthing, (
        f"the neutral is displaced by {100 * np.median(shift[later]):.0f} % of the phase voltage from "
        f"{sets[VOLTAGES].times_s[run.start]:.2f} s, as by an earth fault on an isolated or compensated network. "
        f"A replay takes it as {earthing}: set earthing under [system], as a board needs"
    )
