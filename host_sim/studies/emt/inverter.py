"""A grid-following inverter plant behind a transformer whose earthed star faces the line.

The bridge is three voltages behind a reactance, which a fast loop sets at each step to drive the wanted current.
To all but the fundamental that loop is a resistor, which damps the line.
Three phases are one space vector, in per unit of the plant's rating, in which the negative sequence turns backwards.
"""

import cmath
import math
from collections.abc import Sequence

import numpy as np

from host_sim.studies.emt.circuit import Circuit, CircuitError, Nodes, Signal, balanced, grounds
from host_sim.studies.emt.equations import Phasors, steady_state
from host_sim.studies.emt.scenario import System
from host_sim.studies.emt.shunts import CORE_LOSS_PU, OPEN_PU
from host_sim.studies.emt.terminal import insulated
from host_sim.studies.emt.terminal_tables import Inverter

A = cmath.rect(1, math.tau / 3)
SEQUENCES = np.array([[1, A.conjugate(), A], [1, A, A.conjugate()]])  # the phases of a positive and a negative set

X_OVER_R = 20
BRIDGE_PU = complex(0.01, 0.2)  # from the bridge to the bus
MOST_BRIDGE_PU = 1.4  # the DC link allows no more
FAST_S, FAST_STEPS = 3e-4, 4  # the current loop's time constant, and the fewest steps in it
MEASURING_CYCLES, RESPONSE_CYCLES, LOCKING_CYCLES = 0.4, 0.1, 1.0  # time constants; faster ones ring on a weak grid
LOW_PU, HIGH_PU, UNLOCKED_RAD = 0.45, 1.25, 0.15  # beyond these the plant takes it that the grid is gone
OVERVOLTAGE_S = 0.03
RUNNING_PU = 0.75, 1.2  # the voltages at which it can start
LOAD_FLOW_ROUNDS = 200


class InverterPlant:
    """Adds itself to the circuit as a `Control`. Call `start` once the circuit is complete."""

    def __init__(self, circuit: Circuit, bus: Nodes, inverter: Inverter, system: System, step_s: float) -> None:
        self.inverter, self.step_s, self.hz = inverter, step_s, system.running_hz
        ohm, omega = system.voltage_kv**2 / inverter.mva, math.tau * system.frequency_hz
        self.base_v, self.base_a = system.phase_peak_v, system.phase_peak_v / ohm
        zero_ohm = inverter.transformer_pu * ohm
        circuit.branch(bus, grounds(3), balanced(0, zero_ohm / X_OVER_R), balanced(OPEN_PU * ohm, zero_ohm) / omega)
        circuit.resistor(bus, grounds(3), CORE_LOSS_PU * ohm)
        star, outlet = insulated(circuit, "an inverter", 1) * 3, insulated(circuit, "an inverter")
        self.tones: list[dict[float, complex]] = [{}, {}, {}]
        self.drives = slice(len(circuit.inputs), len(circuit.inputs) + 3)
        circuit.branch(star, outlet, BRIDGE_PU.real * ohm, BRIDGE_PU.imag * ohm / omega, [*map(Signal, self.tones)])
        self.switches = [circuit.switch(a, b, closed=True) for a, b in zip(outlet, bus, strict=True)]
        self.senses = [*bus, *self.switches]
        circuit.controls.append(self)

        self.turn = cmath.rect(1, math.tau * self.hz * step_s)
        self.bridge = complex(BRIDGE_PU.real, BRIDGE_PU.imag * self.hz / system.frequency_hz)
        self.loop_gain = BRIDGE_PU.imag / omega / max(FAST_S, FAST_STEPS * step_s)
        self.negative_gain = inverter.gain if inverter.negative_sequence else 0.0
        self.strain, self.has_tripped = 0.0, False

    def start(self, circuit: Circuit) -> None:
        """Solve the load flow, at unity power factor, and put the bridge and its control in that state."""
        idle = self._steady(circuit, np.zeros(2, complex))
        slopes = np.column_stack([self._steady(circuit, unit) - idle for unit in np.eye(2, dtype=complex)])
        grid = slopes[:2] @ np.linalg.inv(slopes[2:])
        volts = unloaded = idle[:2] - grid @ idle[2:]
        if abs(unloaded[0]) < LOW_PU:
            raise CircuitError("an inverter needs a live line to follow: close the breakers at the start")
        power_pu = self.inverter.power_mw / self.inverter.mva
        for _ in range(LOAD_FLOW_ROUNDS):
            amps = np.array([power_pu / volts[0].conjugate(), 1j * self.negative_gain * volts[1]])
            miss = unloaded + grid @ amps - volts
            volts = volts + miss / np.array([1, 1 - 1j * self.negative_gain * grid[1, 1]])
        if abs(miss).max() > 1e-6 or not RUNNING_PU[0] < abs(volts[0]) < RUNNING_PU[1]:
            raise CircuitError(f"an inverter cannot export {self.inverter.power_mw:g} MW here at a normal voltage")
        if abs(amps).sum() > self.inverter.limit_pu:
            raise CircuitError("an inverter starts beyond its current limit: raise rating_mva or limit_pu")
        self._steady(circuit, np.linalg.solve(slopes[2:], amps - idle[2:]).astype(complex))
        self.v1, self.v2, self.i1, self.i2 = (complex(x) / self.turn for x in (*volts, *amps))
        self.v2, self.i2 = self.v2.conjugate(), self.i2.conjugate()
        self.normal_v, self.active, self.angle = abs(self.v1), abs(self.i1), cmath.phase(self.v1)

    def _steady(self, circuit: Circuit, emf: Phasors) -> Phasors:
        """Set the bridge's two sequences. Returns V1, V2, I1 and I2."""
        for tone, phasor in zip(self.tones, emf @ SEQUENCES * self.base_v, strict=True):
            tone[self.hz] = complex(phasor)
        phases = steady_state(circuit, self.hz, self.step_s)[self.senses].reshape(2, 3)
        return np.asarray(phases @ SEQUENCES.conj().T / [[3 * self.base_v], [3 * self.base_a]]).ravel()

    def step(self, sensed: Sequence[float]) -> tuple[float, float, float]:
        volts, amps = _vector(*sensed[:3]) / self.base_v, _vector(*sensed[3:]) / self.base_a
        shortfall = self.i1 + self.i2 - amps
        self._measure(volts)
        self._aim()
        self.has_tripped = self.has_tripped or self._has_lost_the_grid()
        drop = self.bridge * self.i1 + self.bridge.conjugate() * self.i2
        emf = self.v1 + self.v2 + drop + self.loop_gain * shortfall
        emf *= self.base_v / max(1, abs(emf) / MOST_BRIDGE_PU)
        return emf.real, (emf / A).real, (emf * A).real

    def _measure(self, volts: complex) -> None:
        """Track both sequences and lock on to the positive one, and turn them on to the next step."""
        cycles, error = self.hz * self.step_s, volts - self.v1 - self.v2
        self.v1 = (self.v1 + error * cycles / MEASURING_CYCLES) * self.turn
        self.v2 = (self.v2 + error * cycles / MEASURING_CYCLES) / self.turn
        self.angle += math.tau * cycles
        self.angle += (self.v1 * cmath.rect(1, -self.angle)).imag * cycles / LOCKING_CYCLES

    def _aim(self) -> None:
        """The current lags by the dip, and a reactance takes the negative sequence. All shrink alike to the limit."""
        i1 = complex(self.active, self.inverter.gain * (abs(self.v1) - self.normal_v)) * cmath.rect(1, self.angle)
        i2 = -1j * self.negative_gain * self.v2
        excess = max(1, (abs(i1) + abs(i2)) / self.inverter.limit_pu)
        share = self.hz * self.step_s / RESPONSE_CYCLES
        self.i1 = (1 - share) * self.i1 * self.turn + share * i1 / excess
        self.i2 = (1 - share) * self.i2 / self.turn + share * i2 / excess

    def _has_lost_the_grid(self) -> bool:
        """An island's voltage soars, collapses or runs away from the lock, unless its load matches the plant."""
        size, lead = cmath.polar(self.v1 * cmath.rect(1, -self.angle))
        if size > HIGH_PU:
            self.strain += self.step_s / OVERVOLTAGE_S
        elif size < LOW_PU or size + abs(self.v2) > HIGH_PU or abs(lead) > UNLOCKED_RAD:
            self.strain += self.step_s / self.inverter.ride_through_s
        else:
            self.strain = max(0, self.strain - self.step_s / self.inverter.ride_through_s)
        return self.strain >= 1


def _vector(a: float, b: float, c: float) -> complex:
    return (a + A * b + c / A) * 2 / 3
