"""What the emulated board's converter sees."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from firmware.core.frame import FRAME_CHANNELS, IA, SAMPLES_PER_CYCLE, VA
from host_sim.settings.scale import Scale

MOST_FRAMES = 4096  # a file of the emulator holds 64 KB


def files(frames: ArrayLike) -> dict[str, bytes]:
    """The file to start the emulator with. It plays these frames (a cycle at least), then their last cycle for ever."""
    return {"/inputs": np.asarray(frames, "<i2").tobytes()}


def three_phase(
    peak: float, angle_deg: float = 0, frames: int = SAMPLES_PER_CYCLE, order: float = 1
) -> NDArray[np.float64]:
    """A balanced set at a multiple of the nominal frequency, one column a phase."""
    turns = order * np.arange(frames)[:, None] / SAMPLES_PER_CYCLE - np.arange(3) / 3 + angle_deg / 360
    return peak * np.cos(2 * np.pi * turns)


def load(scale: Scale) -> NDArray[np.int16]:
    """One cycle of a healthy line: nominal voltage, and a fifth of the rated current lagging by 20 degrees."""
    frames = np.zeros((SAMPLES_PER_CYCLE, FRAME_CHANNELS))
    frames[:, VA : VA + 3] = three_phase(1000 * scale.voltage_kv * np.sqrt(2 / 3) / scale.volts_per_count)
    frames[:, IA : IA + 3] = three_phase(0.2 * scale.rated_a * np.sqrt(2) / scale.amps_per_count, -20)
    return frames.round().astype(np.int16)
