"""A board's gain and phase trim: as the weights that `firmware.core.inputs` applies, and measured from an injection."""

import cmath
import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from firmware.core.frame import CHANNELS, SAMPLES_PER_CYCLE
from firmware.core.inputs import UNITY
from host_sim.rig.adc.board import COLUMNS
from host_sim.settings.board import Correction, Trim, is_within_reach

_STEP = math.tau / SAMPLES_PER_CYCLE
_LEAST_COUNTS = 200  # peak: below this, noise and rounding spoil a trim
_MOST_DISTORTION = 0.03
_MOST_DRIFT = 0.005  # between readings


def weights(trim: Trim) -> list[list[int]]:
    """Of each channel's count and the one before it, which together give the correction at the nominal frequency."""
    compiled = [[UNITY, 0] for _ in range(CHANNELS)]
    for role, (gain, degrees) in trim.given().items():
        wanted = cmath.rect(gain * UNITY, math.radians(degrees))
        last = -wanted.imag / math.sin(_STEP)
        compiled[COLUMNS[role]] = [round(wanted.real - last * math.cos(_STEP)), round(last)]
    return compiled


def _phasors(counts: NDArray[np.float64]) -> tuple[NDArray[np.complex128], NDArray[np.float64]]:
    """Each column's peak phasor at the frequency that they share, and the rms of what that leaves."""
    frames, step = np.arange(len(counts)), _STEP
    for _ in range(3):  # the turn from the first half to the second corrects the frequency
        early, late = (_fit(counts[half], frames[half], step)[0] for half in np.array_split(frames, 2))
        step += float(np.angle(np.vdot(early, late))) / (len(counts) / 2)
    return _fit(counts, frames, step)


def _fit(
    counts: NDArray[np.float64], frames: NDArray[np.int_], step: float
) -> tuple[NDArray[np.complex128], NDArray[np.float64]]:
    basis = np.column_stack([np.cos(step * frames), -np.sin(step * frames), np.ones(len(frames))])
    solution = np.linalg.lstsq(basis, counts)[0]
    return solution[0] + 1j * solution[1], np.std(counts - basis @ solution, axis=0)


def measure(
    readings: Sequence[NDArray[np.int16]], injected: Mapping[str, complex], applied: Sequence[Sequence[int]] | None
) -> dict[str, Correction]:
    """The trim of each input in `injected`, which holds the peak counts that it should read.

    `readings` have a column for each channel, and have been through the weights `applied`. ValueError says what is
    wrong with the injection.
    """
    errors = np.array([_errors(reading, injected) for reading in readings])
    for role, drift in zip(injected, np.abs(errors / errors.mean(axis=0) - 1).max(axis=0), strict=True):
        if drift > _MOST_DRIFT:
            raise ValueError(f"{role} changed by {100 * drift:.1f} % during the measurement: hold the injection steady")
    present = np.array([now + last * cmath.rect(1, -_STEP) for now, last in applied or [[UNITY, 0]] * CHANNELS]) / UNITY
    factors = present[[COLUMNS[role] for role in injected]] / errors.mean(axis=0)
    factors *= cmath.rect(1, -float(np.median(np.angle(factors))))  # a delay that all inputs share needs no trim
    trim = {
        role: (round(float(abs(factor)), 4), round(math.degrees(cmath.phase(factor)), 2) + 0.0)
        for role, factor in zip(injected, factors, strict=True)
    }
    for role, (gain, degrees) in trim.items():
        if not is_within_reach((gain, degrees)):
            raise ValueError(
                f"{role} reads {100 / gain:.0f} % of the injection, {-degrees:+.0f} degrees from where it should be, "
                "which is beyond a trim: check the wiring, the rotation and the test set"
            )
    return trim


def _errors(reading: NDArray[np.int16], injected: Mapping[str, complex]) -> NDArray[np.complex128]:
    """What each input reads over what it should, with angles from the first input's."""
    phasors, leftovers = _phasors(reading[:, [COLUMNS[role] for role in injected]].astype(np.float64))
    for role, phasor, leftover in zip(injected, phasors, leftovers, strict=True):
        if abs(phasor) < _LEAST_COUNTS:
            raise ValueError(f"{role} reads too little to trim: inject all inputs at about their rated values")
        if leftover > _MOST_DISTORTION * abs(phasor) / math.sqrt(2):
            raise ValueError(f"{role} is not a steady sine wave near the nominal frequency")
    errors = phasors / np.array(list(injected.values()))
    return np.asarray(errors * cmath.rect(1, -cmath.phase(errors[0])), np.complex128)
