"""What an observation demands of the model: misfits that are nil for the true data, each over its own likely error.

Besides the model's vector an observation has three unknowns of its own: the fault's place, and the angle between the
two ends' clocks before the fault and during it.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from host_sim.studies.learning.model import ALPHA_BETA, Model, Vectors, from_sequences
from host_sim.studies.learning.observations import End, Observation, State
from host_sim.studies.network.sequence import Phasors

# Standard deviations of what no constant of the line or of its instruments can explain.
VT_SCATTER = 0.0005  # of the nominal voltage
CT_SCATTER = 0.002  # of a current, and so of the drop that it makes
SATURATED_SCATTER = 0.03
UNEVEN_CHARGING = 0.03  # of the charging current: no setting gives the capacitances phase by phase
ARC_ANGLE = 0.01
PATROL_PU = 0.004
CLOCK_DRIFT = 0.001  # radians, between the load's window and the fault's
SOURCE_SCATTER = 0.08, 0.02  # in size and in radians: the grid beyond changes from one day to the next
_RADIANS_BETWEEN_WINDOWS = 30

_MODES = np.vstack([ALPHA_BETA, np.full(3, 1 / math.sqrt(3))])


def _apply(matrices: NDArray[Any], vectors: NDArray[Any]) -> Phasors:
    return np.array((matrices @ vectors[..., None])[..., 0])


def _parts(misfit: Phasors) -> Vectors:
    return np.hstack([misfit.real, misfit.imag])


def _largest(phasors: Phasors) -> float:
    return float(np.abs(phasors).max())


class Equations:
    """`own` holds a row of the observation's three unknowns for each of the model's vectors."""

    def __init__(self, seen: Observation, model: Model, own: Vectors) -> None:
        self.seen, self.model, self.own = seen, model, own
        self._gains = model.gains()
        self._shunts = model.reactor_siemens() * -1j / seen.near.speed
        self._chains: dict[tuple[int, int, int], Phasors] = {}
        self._places = np.zeros(len(own)), own[:, 0], np.ones(len(own))  # this end, the fault and the far end
        self._peak_v = model.scale.voltage_kv * 1e3 * math.sqrt(2 / 3)
        self._ends = [end for end in (seen.near, seen.far) if end]

    def _chain(self, start: int, end: int, coupling: int = 1) -> Phasors:
        if (key := (start, end, coupling)) not in self._chains:
            self._chains[key] = self.model.chain(self._places[start], self._places[end], self.seen.near.speed, coupling)
        return self._chains[key]

    def _true(self, state: State, far: int) -> Phasors:
        """The voltages, and the currents into the line past the reactor."""
        voltage, current = state.voltage / self._gains[:, 2 * far], state.current / self._gains[:, 2 * far + 1]
        return np.hstack([voltage, current - voltage * self._shunts[:, far, None]])

    def _carried(self, state: State, start: int, end: int) -> Phasors:
        """From one terminal to another place. The currents flow away from that terminal."""
        signs = np.repeat([1, -1 if start else 1], 3)

        def along(values: Phasors, coupling: int) -> Phasors:
            if start:
                return np.array(signs * _apply(np.linalg.inv(self._chain(end, start, coupling)), signs * values))
            return _apply(self._chain(start, end, coupling), values)

        values = self._true(state, start // 2)
        if not self.model.mutual_ohm:
            return along(values, 1)
        # Half the sum of the two circuits' zero-sequence currents sees Z0 + Z0m, and half their difference Z0 - Z0m.
        half = np.outer(values[:, 3:].mean(axis=1) - state.parallel, np.repeat([0, 0.5], 3))
        return along(values - half, 1) + along(half, -1)

    def _errors(self, states: list[State], in_fault: bool) -> tuple[Vectors, Vectors]:
        """The likely errors of the voltages by mode, and of the currents by phase."""
        whole, amps = self.model.whole, np.abs([state.current for state in states])
        saturated = in_fault and any(end.saturated for end in self._ends)
        noise_v, noise_a = (sum(getattr(end, key) for end in self._ends) * in_fault for key in ("noise_v", "noise_a"))
        scatter = SATURATED_SCATTER if saturated else CT_SCATTER
        shares = [self.seen.start_pu, 1 - self.seen.start_pu][: len(states)] if self.seen.sample and in_fault else 0.5
        drop_amps = math.hypot(*np.abs(shares) * (scatter * amps.max(axis=1) + noise_a / len(states)))
        volts = np.hypot(
            VT_SCATTER * self._peak_v + noise_v, drop_amps * np.abs([whole.z1_ohm] * 2 + [whole.z0_ohm / 2])
        )
        residual = max(abs(state.current.mean()) for state in states)
        is_measured = self.seen.scale.has_parallel
        volts[2] += abs(self.model.mutual_ohm) * residual * (0.05 if is_measured else 1)
        stray = UNEVEN_CHARGING * self.model.charging_siemens * self._peak_v + self.seen.scale.amps_per_count / 2
        return volts, np.hypot(stray + noise_a / 4, scatter * amps.max(axis=0))

    def _meeting(self, near: State, far: State, at: int, in_fault: bool) -> tuple[Phasors, Phasors]:
        """The two ends' voltages and currents at one place, on this end's clock."""
        if self.model.mutual_ohm and not far.parallel:
            far = State(far.voltage, far.current, -near.parallel)
        return self._carried(near, 0, at), self._carried(far, 2, at) * np.exp(1j * self.own[:, 1 + in_fault, None])

    def clock_angle(self, in_fault: bool) -> float:
        """A first guess, when `own` has zeros for the angles."""
        near, far = (end.during if in_fault else end.before for end in self._ends)
        assert near and far
        here, there = self._meeting(near, far, 1, in_fault)
        return float(np.angle(np.vdot(there[0, :3], here[0, :3])))

    def _agreement(self, near: State, far: State, in_fault: bool) -> list[Vectors]:
        """Both ends give one voltage, and one current in each phase that is not faulted."""
        here, there = self._meeting(near, far, 1, in_fault)
        volts, amps = self._errors([near, far], in_fault)
        faulted = self.seen.phases if in_fault else []
        healthy = [phase for phase in range(3) if phase not in faulted]
        drawn = (here + there)[:, 3:]
        misfits = [_parts((here - there)[:, :3] @ _MODES.T / volts), _parts((drawn / amps)[:, healthy])]
        if faulted:
            drawn[:, healthy] = 0
            at_fault = (1 - self.seen.start_pu) * here[:, :3] + self.seen.start_pu * there[:, :3]
            misfits.append(self._resistive(at_fault, drawn, volts, 0))
        return misfits

    def _resistive(self, voltage: Phasors, current: Phasors, volts: Vectors, angle: float) -> Vectors:
        """A fault takes no reactive power."""
        power = np.sum(voltage * current.conj(), axis=1) / (np.linalg.norm(current, axis=1) + 1e-9)
        error = volts[2] if (self.seen.fault_type or "").endswith("G") else volts[0]
        return np.array(
            power.imag[:, None]
            / math.hypot(error, math.hypot(ARC_ANGLE, angle, self.seen.near.growth) * abs(power[0].real))
        )

    def _at_far_bus(self, change: Phasors, near_voltage: Phasors) -> tuple[Phasors, Phasors]:
        """The voltages, and the currents that go on into the grid, from those that arrive along this circuit."""
        voltage = change[..., :3]
        current = change[..., 3:] - voltage * self._shunts[:, 1, None]
        if self.model.mutual_ohm:  # right in the aerial modes, which are all that is asked of a double circuit
            chain = self._chain(0, 2)
            entering = _apply(np.linalg.inv(chain[:, :3, 3:]), voltage - _apply(chain[:, :3, :3], near_voltage))
            current = current + _apply(chain[:, 3:, :3], near_voltage) + _apply(chain[:, 3:, 3:], entering)
            current = current - voltage * self._shunts[:, 1, None]
        return voltage, current

    def _path(self) -> Vectors:
        """The shapes, a row each, that the fault's current takes in the three phases. Two phases make one loop."""
        phases = self.seen.phases
        if len(phases) == 3:
            return ALPHA_BETA
        return np.array([np.eye(3)[phases[0]] - (np.eye(3)[phases[1]] if len(phases) == 2 else 0)])

    def _aerial(self) -> Vectors:
        return np.array(self._path() @ ALPHA_BETA.T @ ALPHA_BETA)

    def sources(self) -> dict[int, tuple[Phasors, float]]:
        """The far source by sequence, as the far record measures it, with the likely error as a fraction."""
        near, far = self.seen.near, self.seen.far
        if not (far and far.before and far.during and near.before and near.during and self.seen.sample):
            return {}
        if self.model.line.radial or far.saturated or far.slip:
            return {}
        change = (self._true(far.during, 1) - self._true(far.before, 1)) * np.repeat([1, -1], 3)
        near_change = (self._true(near.during, 0) - self._true(near.before, 0)) * np.exp(-1j * self.own[:, 2, None])
        voltage, current = self._at_far_bus(change, near_change[:, :3])
        modes = {1: self._aerial()}
        if (self.seen.fault_type or "").endswith("G") and not self.model.mutual_ohm:
            modes[0] = _MODES[2:]
        found = {}
        for sequence, mode in modes.items():
            volts, amps = voltage @ mode.T, current @ mode.T
            ohms = np.sum(volts * amps.conj(), axis=1) / (np.sum(np.abs(amps) ** 2, axis=1) + 1e-9)
            stray = CT_SCATTER * _largest(far.during.current) + far.noise_a + self.seen.scale.amps_per_count
            error = math.hypot(
                stray / (_largest(amps[0]) + 1e-9),
                (far.noise_v + VT_SCATTER * self._peak_v) / (_largest(volts[0]) + 1e-9),
            )
            if error < 0.25 and ohms[0].imag > 0:
                found[sequence] = ohms.real + 1j * ohms.imag / near.speed, error
        return found

    def _beyond(self, before: State) -> Phasors:
        """The impedance that the far bus leads to."""
        if not self.model.line.radial:
            ohms = self.model.source_ohm(1)
            return np.array(ohms.real + 1j * self.seen.near.speed * ohms.imag)
        load = self._carried(before, 0, 2)
        voltage, current = self._at_far_bus(load, self._true(before, 0)[:, :3])
        return np.array(np.sum(voltage * current.conj(), axis=1) / (np.sum(np.abs(current) ** 2, axis=1) + 1e-9))

    def _from_one_end(self, before: State, during: State) -> Vectors:
        """The fault's current is the one that satisfies the grid beyond the far bus."""
        path, aerial, ohms = self._path(), self._aerial(), self._beyond(before)
        change = self._true(during, 0) - self._true(before, 0)

        def unmet(arriving: Phasors, near_voltage: Phasors) -> Phasors:
            voltage, current = self._at_far_bus(arriving, near_voltage)
            return np.array((voltage - _apply(from_sequences(ohms, ohms), current)) @ aerial.T)

        each = [unmet(self._chain(1, 2)[:, :, 3:] @ shape, 0 * change[:, :3]) for shape in path]
        amounts = _apply(
            np.linalg.pinv(np.stack(each, axis=2)), unmet(_apply(self._chain(0, 2), change), change[:, :3])
        )
        volts = self._errors([during], True)[0]
        return self._resistive(self._carried(during, 0, 1)[:, :3], amounts @ path, volts, SOURCE_SCATTER[1])

    def misfits(self) -> Vectors:
        """A row for each of the model's vectors. The likely errors are worked out for the first."""
        seen, near, far = self.seen, self.seen.near, self.seen.far
        found = [] if seen.patrol_pu is None else [(self.own[:, :1] - seen.patrol_pu) / PATROL_PU]
        if far is None:
            assert near.before and near.during
            return np.hstack([*found, self._from_one_end(near.before, near.during)])
        for in_fault, (here, there) in enumerate(((near.before, far.before), (near.during, far.during))):
            found += self._agreement(here, there, bool(in_fault)) if here and there else []
        found.append((self.own[:, 1:2] - self.own[:, 2:]) / _drift(near, far))
        for sequence, (ohms, error) in self.sources().items():
            ratio = np.log(ohms / self.model.source_ohm(sequence))[:, None]
            found.append(_parts(ratio) / np.hypot(SOURCE_SCATTER, error))
        return np.hstack(found)


def _drift(near: End, far: End) -> float:
    """Healthy rows from before an earlier fault are on no common clock with this one."""
    return CLOCK_DRIFT + _RADIANS_BETWEEN_WINDOWS * abs(near.speed - far.speed) + 100 * max(near.slip, far.slip)
