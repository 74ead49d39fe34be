"""A feeder in three phases, with an injector between A and B, and a board that pulses it.

It holds what the firmware's model does not: the ground mode, the capacitance of the distribution transformers,
the converter's filter, noise and hum.
"""

import math
from array import array
from dataclasses import dataclass

import numpy as np

from host_sim.studies.emt import lines, solver
from host_sim.studies.emt.circuit import GROUND, Array, Circuit, Signal, grounds
from host_sim.studies.pulse.compile import listening_s
from host_sim.studies.pulse.feeder import Feeder, Section

STEP_S = 0.2e-6
TRANSFORMER_F = 0.5e-9  # on each phase, at the end of every section
FILTER_HZ = 22_000  # the AD7606's own second-order filter, on its 10 V range
PEAK_COUNTS = 16_000
_POLL_US = 37  # how long the board takes to read its clock


@dataclass(frozen=True)
class Fault:
    """`ohm` is phase to ground (one phase), phase to phase (two) or in each phase (three)."""

    section: str
    along_km: float
    fault_type: str = "AG"
    ohm: float = 20.0


def response(feeder: Feeder, fault: Fault | None = None) -> Array:
    """The voltage from A to B at the bus, as the converter sees it, every `STEP_S` from the start of a 1 V pulse."""
    circuit = Circuit()
    bus = circuit.nodes("the bus", 3)
    if feeder.bus.source_mh:
        circuit.branch(bus, grounds(3), 0.1, feeder.bus.source_mh / 1000)
    if feeder.bus.shunt_ohm:
        circuit.resistor(bus, grounds(3), feeder.bus.shunt_ohm)
    terminals = circuit.nodes("the injector", 2)
    circuit.capacitor(terminals, bus[:2], feeder.injector.coupling_nf * 1e-9)
    width_s = feeder.injector.width_us * 1e-6
    pulse = Signal(shape=lambda t: np.clip(np.minimum(t, width_s + STEP_S - t) / STEP_S, 0, 1))
    circuit.branch(terminals[1:], terminals[:1], feeder.injector.resistance_ohm, 0, [pulse])

    ends: list[list[int]] = []
    for placed in feeder.tree():
        start, length_km = ends[placed.parent] if placed.parent >= 0 else bus, placed.section.length_km
        if fault and fault.section == placed.name:
            start = _stretch(circuit, start, placed.section, fault.along_km)
            length_km -= fault.along_km
            _short(circuit, start, fault)
        ends.append(_stretch(circuit, start, placed.section, length_km))
        circuit.capacitor(ends[-1], grounds(3), TRANSFORMER_F)
        if placed.section.load_ohm:
            circuit.resistor(ends[-1], grounds(3), placed.section.load_ohm)
    a, b = solver.run(circuit, STEP_S, listening_s(feeder) + 30e-6, bus[:2]).values
    return _filtered(a - b)


def _stretch(circuit: Circuit, start: list[int], section: Section, length_km: float) -> list[int]:
    """Lay a length of the section, and return its far nodes."""
    if length_km < 1e-3:
        return start
    waves = section.waves
    # A screened cable carries all three modes alike. Overhead, the ground mode is slower and far more lossy.
    surge, speed, loss = (1, 1, 1) if section.kind == "cable" else (2, 0.75, 10)
    surge_ohm = waves.surge_ohm * np.array([surge, 1, 1])
    km_per_s = waves.velocity_km_per_s * np.array([speed, 1, 1])
    nepers_per_km = waves.loss_db_per_km * math.log(10) / 20 * np.array([loss, 1, 1])
    modes = lines.Modes(lines.CLARKE, 2 * surge_ohm * nepers_per_km, surge_ohm / km_per_s, 1 / (surge_ohm * km_per_s))
    end = circuit.nodes(f"section {section.name}", 3)
    if length_km > 1.001 * STEP_S * waves.velocity_km_per_s:
        lines.bergeron(circuit, start, end, modes, length_km, f"section {section.name}")
    else:
        lines.pi_section(circuit, start, end, modes, length_km)
    return end


def _short(circuit: Circuit, nodes: list[int], fault: Fault) -> None:
    phases = [nodes["ABC".index(letter)] for letter in fault.fault_type.removesuffix("G")]
    star = [GROUND] if fault.fault_type.endswith("G") else circuit.nodes("the fault")
    circuit.resistor(phases, star * len(phases), max(fault.ohm, 1e-3) / (2 if len(phases) == 2 else 1))


def _filtered(volts: Array) -> Array:
    decay = math.sqrt(2) * math.pi * FILTER_HZ * STEP_S * np.arange(len(volts))
    butterworth = 2 * decay[1] * np.exp(-decay) * np.sin(decay)
    return np.convolve(volts, butterworth)[: len(volts)]


class SimulatedBoard:
    """A `hal.pulse.Pulser` and a `hal.interface.Clock`. Set `volts` to another `response` to fault the feeder.

    The input's gain suits the healthy response. `noise` (rms, each conversion) and `hum` are shares of its peak.
    """

    def __init__(self, feeder: Feeder, healthy: Array, noise: float = 0.005, hum: float = 0.1, seed: int = 0) -> None:
        self.volts = healthy
        self._counts_per_volt = PEAK_COUNTS / np.abs(healthy).max()
        self._noise_counts, self._hum_counts = noise * PEAK_COUNTS, hum * PEAK_COUNTS
        self._hum_hz = feeder.frequency_hz + 0.05
        self._random = np.random.default_rng(seed)
        self._now_us = int(self._random.integers(1 << 30))

    def ticks_us(self) -> int:
        self._now_us += _POLL_US
        return self._now_us % (1 << 30)

    def idle(self) -> None:
        self._now_us += 1000

    def burst(self, samples: "array[int]", rate_hz: int, delay_ns: int, width_ns: int) -> None:
        """The pulse's width is the one that `volts` was simulated with."""
        times_s = np.arange(len(samples)) / rate_hz
        volts = np.interp(times_s - delay_ns * 1e-9, STEP_S * np.arange(len(self.volts)), self.volts)
        hum = self._hum_counts * np.sin(2 * np.pi * self._hum_hz * (times_s + self._now_us * 1e-6))
        counts = volts * self._counts_per_volt + hum + self._random.normal(0, self._noise_counts, len(samples))
        samples[:] = array("h", np.clip(np.rint(counts), -32768, 32767).astype(np.int16).tobytes())
        self._now_us += len(samples) * 1_000_000 // rate_hz
