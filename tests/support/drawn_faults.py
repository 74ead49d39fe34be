"""Random faults on the example's line, as a host board's frames: phasors by superposition, and a decaying offset."""

import itertools

import numpy as np

from host_sim.rig import adc
from host_sim.settings import schema
from tests.support.exact_faults import TYPES, fault_admittance, phase_matrix
from tests.support.host_board import SETTINGS, fault_frames

N = 32
X_OVER_R = 11.4  # the line's
_SETTINGS = schema.load(SETTINGS)
_SCALE = adc.board_scale(_SETTINGS, "example")
_UNITS = np.repeat([_SCALE.volts_per_count, _SCALE.amps_per_count], 3)
_LINE = phase_matrix(6.4287 + 73.3346j, 33.8232 + 224.2252j)


def drawn_fault(random, behind, opens):
    """Frames in phase with `host_board.load`: a fault inside zone 1 or on the bus behind, then an open line or load."""
    cycle = fault_frames()[N : 2 * N]
    volts, amps = np.split(np.fft.fft(cycle[:, :6], axis=0)[1] * 2 / N * _UNITS, 2)
    source = _LINE * random.uniform(0.15, 1)
    fault = fault_admittance(random.choice(TYPES), random.uniform(0.1, 4))
    if behind:
        far = _LINE * random.uniform(1.2, 2)
        seen = source @ np.linalg.inv(source + far) @ far
        drop = seen @ np.linalg.solve(np.eye(3) + fault @ seen, fault @ volts)
        added = -np.linalg.solve(far, drop)
    else:
        part = _LINE * random.uniform(0.05, 0.65)
        added = np.linalg.solve(np.eye(3) + fault @ (source + part), fault @ (volts - part @ amps))
        drop = source @ added

    rows = np.arange(9 * N)
    start = random.uniform(N, 2 * N)
    turn, since = np.exp(2j * np.pi * rows / N)[:, None], np.maximum(rows - start, 0)[:, None]
    offset = np.exp(2j * np.pi * start / N - 2 * np.pi * since / N / X_OVER_R)
    change = np.hstack([-drop * turn, added * (turn - offset)]).real / _UNITS * (since > 0)
    frames = np.tile(cycle, (9, 1)).astype(float)
    parting = int(start + random.uniform(3, 5) * N)
    for phase in range(3):  # each pole at its next current zero
        current = change[parting:, 3 + phase] + (frames[parting:, 3 + phase] if opens else 0)
        zero = parting + int(np.argmax(current[1:] * current[:-1] <= 0)) + 1
        change[zero:, [phase, 3 + phase]] = 0
        if opens:
            frames[zero:, 3 + phase] = 0
    frames[:, :6] += change
    played = frames.round().clip(-32767, 32767).astype(int).tolist()
    return itertools.chain(played, itertools.cycle(played[-N:]))
