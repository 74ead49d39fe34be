"""Exact steady-state faults, solved phase by phase with chain matrices, and captures made of them.

Nothing here uses symmetrical components, so it is independent of the locators' algebra.
"""

import math
from array import array
from dataclasses import dataclass

import msgspec
import numpy as np

from firmware.core.capture import CAPTURE_ROWS, PREFAULT_ROWS, Capture
from firmware.core.fixed import ONE, Complex
from firmware.locate.terminal import Phasors, Terminal
from host_sim.records.record import Analog, Record
from host_sim.settings.compile.locator import compile_locator
from host_sim.settings.line import capacitances
from host_sim.settings.scale import Scale
from host_sim.settings.schema import Settings

TYPES = ["AG", "BG", "CG", "AB", "BC", "CA", "ABG", "BCG", "CAG", "ABC"]
SCALE = Scale(50, volts_per_count=12.0, amps_per_count=1.0, voltage_kv=230, rated_a=1000, has_parallel=True)
LINE = {"length_km": 200, "z1_ohm": [6, 70], "z0_ohm": [40, 210], "c1_nf_per_km": 10.5, "c0_nf_per_km": 6.5}
SHORT_LINE = LINE | {"c1_nf_per_km": 0, "c0_nf_per_km": 0}
MATRIX = [  # a flat line whose sequence values are LINE's
    [[17.2, 117.0], [11.5, 49.5], [11.0, 41.0]],
    [[11.5, 49.5], [17.6, 116.0], [11.5, 49.5]],
    [[11.0, 41.0], [11.5, 49.5], [17.2, 117.0]],
]
UNTRANSPOSED = {"length_km": 200, "phase_ohm": MATRIX, "c1_nf_per_km": 10.5, "c0_nf_per_km": 6.5}
SOURCE = {"z1_ohm": [8, 30], "z0_ohm": [15, 50]}
ABC = np.exp(-2j * np.pi / 3 * np.arange(3))


def phase_matrix(z1, z0):
    return np.full((3, 3), (z0 - z1) / 3) + z1 * np.eye(3)


def _expm(matrix):
    total = term = np.eye(len(matrix), dtype=complex)
    for order in range(1, 25):
        term = term @ matrix / order
        total = total + term
    return total


def fault_admittance(fault_type, ohm):
    on = np.array([phase in fault_type for phase in "ABC"], float)
    if on.sum() == 1:
        return np.diag(on) / ohm
    leg = on / (ohm if on.sum() == 3 else ohm / 2)
    to_ground = 1 / 4 if fault_type.endswith("G") else 0
    return np.diag(leg) - np.outer(leg, leg) / (leg.sum() + to_ground)


@dataclass
class Grid:
    """A line between two sources. `tables` are the relay's settings; the grid follows them unless `far` is given."""

    tables: dict
    near: tuple = (2 + 25j, 4 + 35j)
    far: tuple | None = None
    far_emf: complex = 0.97 * np.exp(-0.3j)
    speed: float = 1.0
    bank_ohm: complex = -35j
    conducting_bank_ohm: complex = 9 - 20j

    def __post_init__(self):
        self.settings = msgspec.convert(self.tables, Settings)
        self.config = compile_locator(self.settings, SCALE)
        source = self.tables.get("remote_source", SOURCE)
        self.far = self.far or (complex(*source["z1_ohm"]), complex(*source.get("z0_ohm", SOURCE["z0_ohm"])))
        self.size = 6 if self.settings.parallel_line else 3

    def _at_speed(self, z):
        return complex(z.real, z.imag * self.speed)

    def _chain(self, start_km, end_km):
        line, total, at_km = self.settings.line, np.eye(2 * self.size), 0
        for part in line.parts:
            km = max(0, min(end_km, at_km + part.km) - max(start_km, at_km))
            at_km += part.km
            circuits = np.eye(self.size // 3)
            z = np.array(part.phase_ohm) @ [1, 1j] if part.phase_ohm else phase_matrix(part.ohms(1), part.ohms(0))
            z = np.kron(circuits, (z.real + 1j * self.speed * z.imag) / part.km)
            y = np.kron(circuits, phase_matrix(*capacitances(part, 1, 50)) * 1e-9j * 100 * np.pi * self.speed)
            if self.size == 6:
                mutual = self._at_speed(complex(*self.settings.parallel_line.z0m_ohm)) / line.total_km
                z += np.kron(1 - circuits, phase_matrix(0, mutual))
            total = _expm(-km * np.block([[0 * z, z], [y, 0 * z]])) @ total
        return total

    def solve(self, fault_type=None, at_pu=0.5, ohm=10.0):
        """Each end's seven channels in peak counts. A fault at 1 is on the far bus, behind that end's CTs."""
        n, length_km = self.size, self.settings.line.total_km
        stops = []
        if fault_type and at_pu < 1:
            shunt = np.eye(2 * n, dtype=complex)
            shunt[n : n + 3, :3] = -fault_admittance(fault_type, ohm)
            stops.append((at_pu * length_km, shunt))
        if bank := self.settings.series_capacitor:
            series = np.eye(2 * n, dtype=complex)
            for k in range(n):
                conducting = k < 3 and "ABC"[k] in (fault_type or "")
                series[k, n + k] = -(self.conducting_bank_ohm if conducting else self.bank_ohm)
            stops.append((bank.km, series))
        for km, mvar in zip((0, length_km), self.settings.line.reactor_mvar or (), strict=False):
            stops.append((km, np.eye(2 * n) + np.eye(2 * n, k=-n) * 1j * mvar / 230**2 / self.speed))
        chain, at_km = np.eye(2 * n), 0
        for km, matrix in [*sorted(stops, key=lambda stop: stop[0]), (length_km, np.eye(2 * n))]:
            chain, at_km = matrix @ self._chain(at_km, km) @ chain, km
        emf = 230e3 * math.sqrt(2 / 3) * ABC
        near, far = (phase_matrix(*map(self._at_speed, source)) for source in (self.near, self.far))
        far_emf = emf * self.far_emf
        if fault_type and at_pu >= 1:
            divider = np.linalg.inv(np.eye(3) + far @ fault_admittance(fault_type, ohm))
            far, far_emf = divider @ far, divider @ far_emf
        circuits = np.ones((n // 3, n // 3))
        rows = np.vstack(
            [np.hstack([np.eye(n), np.kron(circuits, near)]), np.hstack([np.eye(n), -np.kron(circuits, far)]) @ chain]
        )
        here = np.linalg.solve(rows, np.concatenate([np.tile(emf, n // 3), np.tile(far_emf, n // 3)]))
        return [
            np.concatenate([state[:3] / SCALE.volts_per_count, sign * state[n : n + 3], [sign * state[n + 3 :].sum()]])
            for state, sign in ((here, 1), (chain @ here, -1))
        ]

    def terminals(self, *fault, clock_rad=2.0):
        """What a perfect estimator would find at each end."""
        turns = 1, np.exp(1j * clock_rad)
        return [
            Terminal(phasors(before * turn), phasors(during * turn), round(self.speed * ONE))
            for before, during, turn in zip(self.solve(), self.solve(*fault), turns, strict=True)
        ]

    def waves(self, *fault, cycles=4.0, offset_cycles=1.5, end=0):
        """One end's samples, shape (7, rows), with a decaying offset that keeps each current continuous."""
        rows = np.arange(CAPTURE_ROWS) - PREFAULT_ROWS
        turn = np.exp(1j * (2 * np.pi * self.speed * rows / 32 + 0.4 + end))
        before, during = ((state[end][:, None] * turn).real for state in (self.solve(), self.solve(*fault)))
        if offset_cycles:
            step = (before - during)[3:, PREFAULT_ROWS, None]
            during[3:] += step * np.exp(-np.maximum(rows, 0) / (32 * offset_cycles))
        waves = np.where(rows < 0, before, during)
        waves[3:, rows >= cycles * 32] = 0
        return waves


def record(waves, start=None):
    """What a recorder with no errors would make of one end's waves."""
    sizes = {"V": SCALE.volts_per_count, "A": SCALE.amps_per_count}
    names = zip(("VA", "VB", "VC", "IA", "IB", "IC"), "VVVAAA", waves[:6], strict=True)
    analog = [Analog(name, unit, wave * sizes[unit]) for name, unit, wave in names]
    return Record("exact", 50, np.arange(waves.shape[1]) / SCALE.rate_hz, analog, start=start)


def fixed(value):
    return Complex(round(value.real * ONE), round(value.imag * ONE))


def floating(value):
    return complex(value.real, value.imag) / ONE


def phasors(channels):
    return Phasors([fixed(v) for v in channels[:3]], [fixed(i) for i in channels[3:6]], fixed(channels[6] / 3))


def capture(waves, inception=PREFAULT_ROWS, spliced=False):
    counts = np.clip(np.round(waves), -32767, 32767).astype(int)
    return Capture([array("h", row) for row in counts.tolist()], 0, inception, counts.shape[1], spliced)
