"""The power system that a settings file describes, with what it leaves out assumed and stated."""

import cmath
import math
from dataclasses import dataclass
from itertools import accumulate

import numpy as np
from msgspec import to_builtins
from msgspec.structs import replace

from host_sim.errors import InputError
from host_sim.rig.adc.ranges import board_scale
from host_sim.rig.adc.ratings import STAND_IN_KV, nominal_kv
from host_sim.settings.compile.distance import ASSUMED_COMPENSATION, line_of
from host_sim.settings.compile.levels import line_siemens
from host_sim.settings.compile.relay import compile_config
from host_sim.settings.inputs import Earthing, System
from host_sim.settings.line import Line, Section, as_complex, capacitances, to_primary
from host_sim.settings.protection import Distance, Zone
from host_sim.settings.scale import Scale
from host_sim.settings.schema import Settings
from host_sim.settings.scheme import Contacts
from host_sim.studies.emt.scenario import Data

USUAL = ((20, 66, 600), (80, 132, 1000), (200, 230, 1200), (math.inf, 400, 2000))  # up to km: kV, and the CT's rating
RATIOS = (0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30)  # of the source's impedance to the line's
RATIOS_TESTED = 4
FAULT_LEVELS = (0.2, 20)  # at the relay's bus, in CT ratings
MOST_FAULT_A = 63e3  # the largest usual rating of switchgear
MOST_VOLTAGE_RISE = 0.2  # that the line's charging may cause behind the weakest source
SOURCE_ANGLE_DEG, SOURCE_Z0_OVER_Z1 = 85.0, 1.5
FULL_LOAD = 0.8  # of the CT's rating
MOST_LOAD_ANGLE_DEG = 30.0
MOST_RADIAL_DROP = 0.15
CORE_BALANCE_DEG = 1.0
ANY_FEEDER = Line(10, (3.0, 3.7), (4.5, 15.5), radial=True)
LONGEST_DELAY_S = 5.0  # a slower zone is not waited for

Source = tuple[complex, complex]  # Z1 and Z0, in primary ohms


def pair(ohms: complex) -> list[float]:
    return [ohms.real, ohms.imag]


@dataclass(frozen=True)
class Model:
    """`relay` has the user's settings, completed. `settings` add a line if those have none. `name` is their file's."""

    name: str
    relay: Settings
    settings: Settings
    scale: Scale
    assumed: list[str]

    @property
    def z1_ohm(self) -> complex:
        return line_of(self.settings).z1_ohm

    @property
    def phase_v(self) -> float:
        return self.scale.voltage_kv * 1e3 / math.sqrt(3)

    @property
    def earthing(self) -> Earthing:
        return self.settings.system.earthing or "solid"

    @property
    def is_radial(self) -> bool:
        return self.settings.line is not None and self.settings.line.radial

    @property
    def bank_ohm(self) -> float:
        bank = self.settings.series_capacitor
        return (bank.reactance_ohm or ASSUMED_COMPENSATION * self.z1_ohm.imag) if bank else 0.0

    @property
    def full_load_a(self) -> float:
        return FULL_LOAD * min(self.scale.rated_a, self.settings.detector.max_load_a or math.inf)

    @property
    def ratios(self) -> list[float]:
        """Source impedance ratios, from the strongest source that the CTs suit to the weakest that the line does."""
        least_ohm = self.phase_v / min(FAULT_LEVELS[1] * self.scale.rated_a, MOST_FAULT_A)
        if self.settings.series_capacitor:  # a fault just beyond the bank must not be near resonance with the source
            before_ohm = self.z1_ohm.imag * self.settings.series_capacitor.km / line_of(self.settings).length_km
            least_ohm += max(self.bank_ohm - before_ohm, 0)
        siemens = line_siemens(self.settings, self.scale.frequency_hz) * (2 if self.settings.parallel_line else 1)
        most_ohm = min(self.phase_v / (FAULT_LEVELS[0] * self.scale.rated_a), MOST_VOLTAGE_RISE / max(siemens, 1e-12))
        strong_enough = [ratio for ratio in RATIOS if ratio * abs(self.z1_ohm) >= least_ohm] or [RATIOS[-1]]
        usable = [ratio for ratio in strong_enough if ratio * abs(self.z1_ohm) <= most_ohm] or strong_enough[:1]
        return sorted({usable[round(k)] for k in np.linspace(0, len(usable) - 1, RATIOS_TESTED)})

    def source(
        self, ratio: float, angle_deg: float = SOURCE_ANGLE_DEG, z0_over_z1: float = SOURCE_Z0_OVER_Z1
    ) -> Source:
        z1 = cmath.rect(ratio * abs(self.z1_ohm), math.radians(angle_deg))
        return z1, z0_over_z1 * z1

    @property
    def far_source(self) -> Source:
        table = self.settings.remote_source
        if table is None:
            return self.source(self.ratios[len(self.ratios) // 3])
        factor = to_primary(table, self.settings.inputs)
        return as_complex(table.z1_ohm) * factor, as_complex(table.z0_ohm or table.z1_ohm) * factor

    @property
    def parts(self) -> tuple[Section, ...]:
        assert self.settings.line is not None
        return self.settings.line.parts

    def position_pu(self, reach_pu: float) -> float:
        """The share of the line's length that has this share of its reactance."""
        km = np.array([0, *accumulate(part.km for part in self.parts)])
        ohms = np.array([0, *accumulate(part.ohms(1).imag for part in self.parts)])
        return round(float(np.interp(reach_pu, ohms / ohms[-1], km / km[-1])), 6)

    def sections(self, z1_times: float = 1, z0_times: float = 1, asymmetry: Data | None = None) -> list[Data]:
        """The line as a scenario gives it, in primary ohms, perhaps off its stated values.

        `asymmetry` adds to the mutual reactances "AB", "BC" and "CA", in shares of X1, where no matrix is stated.
        """
        assert self.settings.line is not None
        factor, found = to_primary(self.settings.line, self.settings.inputs), []
        for part in self.parts:
            c1, c0 = capacitances(part, factor, self.scale.frequency_hz)
            z1, z0 = part.ohms(1) * factor * z1_times, part.ohms(0) * factor * z0_times
            apart = [ohms * factor for ohms in part.asymmetry_ohm()]
            if asymmetry and not (apart or part.cable):
                apart = [0j] * 3 + [1j * z1.imag * asymmetry[name] for name in ("AB", "BC", "CA")]
            impedance: Data = {"z1_ohm": pair(z1), "z0_ohm": pair(z0)}
            if apart:
                aa, bb, cc, ab, bc, ca = apart
                matrix = (z0 - z1) / 3 + z1 * np.eye(3) + np.array([[aa, ab, ca], [ab, bb, bc], [ca, bc, cc]])
                impedance = {"phase_ohm": [[pair(entry) for entry in row] for row in matrix.tolist()]}
            found.append({"length_km": part.km, "c1_nf_per_km": c1, "c0_nf_per_km": c0} | impedance)
        return found

    def scenario(self, near: Source, load: float, far: Source | None = None) -> Data:
        """The healthy system. `load` is a share of full load, and negative for import; a radial line only exports."""
        settings, far = self.settings, far or self.far_source
        assert settings.line is not None
        instruments = {
            "ct": {"ratio": settings.inputs.ct_ratio},
            "vt": {"capacitive": settings.inputs.capacitive_vt},
        }
        data: Data = {
            "system": {
                "voltage_kv": self.scale.voltage_kv,
                "frequency_hz": self.scale.frequency_hz,
                "earthing": self.earthing,
            },
            "line": {
                "sections": self.sections(),
                "reactor_mvar": settings.line.reactor_mvar,
                "taps": to_builtins(settings.line.taps),
            },
            "local": instruments | {"source": {"z1_ohm": pair(near[0]), "z0_ohm": pair(near[1])}},
            "remote": dict(instruments),
            "limiter": to_builtins(settings.limiter),
        }
        if settings.inputs.core_balance_ratio:
            data["local"]["core_balance"] = {"ratio": settings.inputs.core_balance_ratio, "angle_deg": CORE_BALANCE_DEG}
        if bank := settings.series_capacitor:
            data["series_capacitor"] = to_builtins(replace(bank, reactance_ohm=self.bank_ohm))
        if parallel := settings.parallel_line:
            z0m = as_complex(parallel.z0m_ohm) * to_primary(parallel, settings.inputs)
            data["parallel_line"] = {"z0m_ohm": pair(z0m)}
        through_ohm = near[0] + self.z1_ohm - 1j * self.bank_ohm
        if self.is_radial:
            data["remote"]["load"] = [self.load(max(abs(load), 0.05), through_ohm)]
        else:
            sine = min(self.full_load_a * abs(through_ohm + far[0]) / (2 * self.phase_v), 1)
            angle_deg = -load * min(2 * math.degrees(math.asin(sine)), MOST_LOAD_ANGLE_DEG)
            data["remote"]["source"] = {"z1_ohm": pair(far[0]), "z0_ohm": pair(far[1]), "angle_deg": angle_deg}
        return data

    def load(self, share: float, behind_ohm: complex) -> Data:
        """A share of the most load that can be fed through this impedance, at a power factor of 0.95."""
        amps = share * min(self.full_load_a, 2 * MOST_RADIAL_DROP * self.phase_v / abs(behind_ohm))
        mva = 3 * self.phase_v * amps / 1e6
        return {"power_mw": 0.95 * mva, "reactive_mvar": 0.31 * mva, "grounded": False}


def model_of(settings: Settings, name: str) -> Model:
    if settings.transformer:
        raise InputError(name, "the type test is of a line or feeder relay, and these settings are a transformer's")
    if (settings.distance.zone1.delay_s or 0) > LONGEST_DELAY_S:
        raise InputError(name, f"the type test waits {LONGEST_DELAY_S:g} s at most, and zone 1's delay_s is longer")
    system, inputs, length_km = settings.system, settings.inputs, (settings.line or ANY_FEEDER).total_km
    usual_kv = (
        next(kv for km, kv, _ in USUAL if length_km <= km)
        if settings.line and not settings.watches_neutral
        else STAND_IN_KV
    )
    voltage_kv = system.voltage_kv or nominal_kv(inputs.vt_ratio) or usual_kv
    rated_a = next((amps for _, kv, amps in USUAL if voltage_kv <= 1.1 * kv), USUAL[-1][2])
    completed = replace(
        settings,
        system=System(system.frequency_hz or 50, voltage_kv, "ABC", system.earthing),
        inputs=replace(inputs, ct_ratio=inputs.ct_ratio or (rated_a, 5)),
        contacts=Contacts(),
        towers=None,
    )
    plant = (
        completed
        if settings.line
        else replace(
            completed, line=ANY_FEEDER, distance=Distance(zone1=Zone(False), zone2=Zone(False), zone3=Zone(False))
        )
    )
    model = Model(name, completed, plant, board_scale(completed, name), [])
    compile_config(completed, model.scale, name)
    model.assumed.extend(_assumptions(settings, model))
    return model


def _assumptions(given: Settings, model: Model) -> list[str]:
    bank, far = given.series_capacitor, model.far_source[0]
    is_far_unknown = not (given.remote_source or model.is_radial)
    stated = {
        "The frequency is 50 Hz.": not given.system.frequency_hz,
        f"The voltage is {model.scale.voltage_kv:g} kV.": not (given.system.voltage_kv or given.inputs.vt_ratio),
        f"The CTs are rated {model.scale.rated_a:g} A.": not given.inputs.ct_ratio,
        "The VTs are magnetic.": given.has_vts and not given.inputs.capacitive_vt,
        f"The feeder is {ANY_FEEDER.total_km:g} km of overhead line, and radial.": not given.line,
        "The rest of the network is as [neutral] in a scenario has it by default.": model.earthing != "solid",
        "The capacitance is that of an overhead line of this reactance.": given.line
        and any(not part.has_capacitance(1) for part in model.parts),
        f"The far source is {abs(far):.3g} ohm, except in the location tests, which vary it.": is_far_unknown,
        f"The series capacitor is {model.bank_ohm:.3g} ohm.": bank and not bank.reactance_ohm,
        "The capacitor's varistor conducts above 2 kA.": bank,
        "The parallel circuit is like this one, and joins the same buses.": given.parallel_line,
        "The phases rotate ABC, although the settings say ACB.": given.system.rotation == "ACB",
        "The breaker's auxiliary contacts are not wired.": given.contacts.closed is not None,
        "The far end sends nothing, and no breaker recloses: test those with simulate --closed-loop.": given.permissive
        or given.reclose,
    }
    return [text for text, holds in stated.items() if holds]
