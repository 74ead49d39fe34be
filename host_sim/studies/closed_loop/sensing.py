"""From the plant's voltages and currents to a relay's frames, using nothing later than each frame's own instant."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from firmware.core.frame import CHANNELS, FRAME_CHANNELS, FULL_SCALE, I_RESIDUAL, IA, IN_PARALLEL
from host_sim.rig.adc import input_filter
from host_sim.rig.adc.board import COLUMNS, roles_of
from host_sim.settings.scale import Scale
from host_sim.studies.emt.circuit import Array, Signal
from host_sim.studies.emt.equations import Phasors
from host_sim.studies.emt.instruments import CtCore, Response, capacitive_vt, core_balance
from host_sim.studies.emt.scenario import System
from host_sim.studies.emt.terminal_tables import Terminal

MEMORY_S = 1.0  # longer than any CVT rings
TAIL = 1e-6  # the share of an impulse response that may be cut off


def front_end(s: Phasors) -> Phasors:
    return np.asarray(1 / np.polyval(input_filter.DENOMINATOR, s), complex)


def impulse_response(response: Response, step_s: float) -> Array:
    """Of the filter's bilinear transform, which is causal whatever the filter passes above half the rate of steps."""
    count = 1 << math.ceil(MEMORY_S / step_s).bit_length()
    damping = -math.log(TAIL) / count  # a step; it keeps the response's tail from wrapping round
    s = 2 / step_s * np.tanh((damping + 2j * np.pi * np.fft.rfftfreq(count)) / 2)
    weights = np.fft.irfft(response(s), count) * np.exp(damping * np.arange(count))
    left = np.cumsum(np.abs(weights[::-1]))
    return np.asarray(weights[: np.count_nonzero(left > TAIL)])


class Sensor:
    """One end's instrument transformers, input filter and ADC. Its probes are three voltages, then the poles."""

    def __init__(self, end: Terminal, system: System, scale: Scale, step_s: float, steady: Sequence[Signal]) -> None:
        cvt = capacitive_vt(end.vt, system.frequency_hz) if end.vt.capacitive else np.ones_like
        self._voltage_taps = impulse_response(lambda s: cvt(s) * front_end(s), step_s)[::-1].copy()
        self._current_taps = impulse_response(front_end, step_s)[::-1].copy()
        core = core_balance(end.core_balance, system.frequency_hz) if end.core_balance else np.ones_like
        self._last_taps = impulse_response(lambda s: core(s) * front_end(s), step_s)[::-1].copy()
        self._depth = max(len(self._voltage_taps), len(self._current_taps), len(self._last_taps))
        if scale.residual_per_count:  # it sees the primary currents, as a probe of its own
            steady = [
                *steady,
                Signal({hz: sum((each.tones[hz] for each in steady[IA:]), 0j) for hz in steady[0].tones}),
            ]
        self._has_core_balance = bool(scale.residual_per_count)
        past_s = np.arange(-self._depth, self._depth, dtype=np.float64) * step_s
        self._history = np.array([signal.at(past_s) for signal in steady])
        self._filled = self._depth
        self._cores = [
            CtCore(end.ct, system.frequency_hz, step_s, each)
            for each in steady[IA : len(steady) - self._has_core_balance]
            if end.ct.knee_v
        ]
        self._blown_s = [end.vt.blown_s(phase) for phase in range(IA)]
        self._counts_per_unit = 1 / np.repeat([scale.volts_per_count, scale.amps_per_count], [IA, CHANNELS - IA])
        rated_peaks = np.repeat([system.phase_peak_v, math.sqrt(2) * end.ct.ratio[0]], [IA, CHANNELS - IA])
        if scale.residual_per_count and scale.core_balance_ratio:
            self._counts_per_unit[I_RESIDUAL] = 1 / scale.residual_per_count
            rated_peaks[I_RESIDUAL] = math.sqrt(2) * scale.core_balance_ratio[0]
        self._noise_rms = rated_peaks * end.recorder.noise_percent / 100
        self._wired = [COLUMNS[role] for role in roles_of(scale)]

    def frame(self, steps: Array, time_s: float, noise: np.random.Generator) -> NDArray[np.intc]:
        """`steps` are the probes since the last frame, and the last of them is at `time_s`."""
        history = self._remember(np.vstack([steps, steps[IA:].sum(axis=0)]) if self._has_core_balance else steps)
        values = np.empty(CHANNELS)
        values[:IA] = history[:IA, -len(self._voltage_taps) :] @ self._voltage_taps
        amps = history[IA:, -len(self._current_taps) :] @ self._current_taps
        values[IA:IN_PARALLEL], values[IN_PARALLEL] = amps[:3], amps[3:].sum()
        if self._has_core_balance:
            values[I_RESIDUAL] = history[-1, -len(self._last_taps) :] @ self._last_taps
        for phase, blown_s in enumerate(self._blown_s):
            if time_s >= blown_s:
                values[phase] = 0
        counts = np.rint((values + self._noise_rms * noise.standard_normal(CHANNELS)) * self._counts_per_unit)
        frame = np.zeros(FRAME_CHANNELS, np.intc)
        frame[self._wired] = counts.clip(-FULL_SCALE, FULL_SCALE)[self._wired]
        return frame

    def _remember(self, steps: Array) -> Array:
        """The secondaries so far, for as long as the filters remember."""
        count = steps.shape[1]
        if self._filled + count > self._history.shape[1]:
            kept = self._history[:, self._filled - self._depth : self._filled]
            self._history, self._filled = np.pad(kept, ((0, 0), (0, self._depth + 16 * count))), self._depth
        new = self._history[:, self._filled : self._filled + count]
        new[:] = steps
        for row, core in enumerate(self._cores, IA):
            new[row] = core.secondary(steps[row])
        self._filled += count
        return self._history[:, : self._filled]
