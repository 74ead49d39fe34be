"""The tables that describe the line and what lies beyond it."""

import cmath
import math
from dataclasses import dataclass
from typing import Annotated

from msgspec import Meta, structs

from host_sim.files.toml_file import NonNegative, Positive, Table
from host_sim.settings.inputs import HIGHEST_KV, Inputs

KM_PER_MILE = 1.609344
MOST_SECTIONS = 8
MOST_TAPS = 6
TAP_POWER_FACTOR = 0.95
LONGEST_KM = 2000
OVERHEAD_KM_PER_S = 293_000  # conductors' internal inductance slows the aerial mode a little below light
OVERHEAD_NF_PER_KM = (6.0, 20.0)
OVERHEAD_C0_OVER_C1 = 0.6
ROUNDING = 0.01  # of the self impedance: how far a matrix as printed may be from symmetrical

Factor = Annotated[float, Meta(ge=-100, le=100)]
Signed = Annotated[float, Meta(ge=-1e9, le=1e9)]


class Polar(Table, frozen=True):
    magnitude: Positive
    angle_deg: Annotated[float, Meta(gt=0, le=90)]


class PolarFactor(Table, frozen=True):
    magnitude: NonNegative
    angle_deg: Annotated[float, Meta(ge=-180, le=180)]


Impedance = tuple[NonNegative, Positive] | Polar
Entry = tuple[Signed, Signed]
Row = tuple[Entry, Entry, Entry]


def as_complex(impedance: Impedance | PolarFactor) -> complex:
    if isinstance(impedance, Polar | PolarFactor):
        return cmath.rect(impedance.magnitude, math.radians(impedance.angle_deg))
    return complex(*impedance)


def impedance_keys(sequence: int) -> list[str]:
    """The keys of a section that can give Z1 or Z0, beside `phase_ohm`. `xe_xl` goes with `re_rl`."""
    return [f"z{sequence}_{unit}" for unit in ("ohm", "ohm_per_km", "ohm_per_mile", "pu")] + ["k0", "re_rl"] * (
        not sequence
    )


def capacitance_keys(sequence: int) -> list[str]:
    susceptances = [f"b{sequence}_{unit}" for unit in ("us", "us_per_km", "us_per_mile", "pu")]
    return [f"c{sequence}_nf_per_km", f"c{sequence}_nf_per_mile", *susceptances]


def _one_of(table: Table, keys: list[str], required: bool = True) -> None:
    given = [key for key in keys if getattr(table, key) is not None]
    if len(given) > 1:
        raise ValueError(f"give only one of {' and '.join(given)}")
    if required and not given:
        raise ValueError(f"{keys[0]} is missing (or give {', '.join(keys[1:-1]) + ' or ' * (len(keys) > 2)}{keys[-1]})")


class Section(Table, frozen=True):
    """A stretch of uniform line. Each quantity may be given in one of several units."""

    length_km: Positive | None = None
    z1_ohm: Impedance | None = None
    z0_ohm: Impedance | None = None
    c1_nf_per_km: NonNegative | None = None
    c0_nf_per_km: NonNegative | None = None
    length_miles: Positive | None = None
    z1_ohm_per_km: Impedance | None = None
    z0_ohm_per_km: Impedance | None = None
    z1_ohm_per_mile: Impedance | None = None
    z0_ohm_per_mile: Impedance | None = None
    c1_nf_per_mile: NonNegative | None = None
    c0_nf_per_mile: NonNegative | None = None
    cable: bool = False
    phase_ohm: tuple[Row, Row, Row] | None = None
    k0: Entry | PolarFactor | None = None  # (Z0 - Z1) / 3 Z1
    re_rl: Factor | None = None  # the same of the resistances alone,
    xe_xl: Factor | None = None  # and of the reactances
    z1_pu: Impedance | None = None
    z0_pu: Impedance | None = None
    b1_pu: NonNegative | None = None
    b0_pu: NonNegative | None = None
    base_mva: Positive | None = None
    base_kv: Annotated[float, Meta(ge=0.01, le=HIGHEST_KV)] | None = None
    b1_us: NonNegative | None = None
    b0_us: NonNegative | None = None
    b1_us_per_km: NonNegative | None = None
    b0_us_per_km: NonNegative | None = None
    b1_us_per_mile: NonNegative | None = None
    b0_us_per_mile: NonNegative | None = None
    wave_speed_pu: Annotated[float, Meta(ge=0.2, le=1)] | None = None  # of the speed of light

    def __post_init__(self) -> None:
        _one_of(self, ["length_km", "length_miles"])
        self._check_impedances()

    def _check_impedances(self) -> None:
        for sequence in 1, 0:
            _one_of(self, [*impedance_keys(sequence), "phase_ohm"])
            _one_of(self, capacitance_keys(sequence), self.cable and sequence == 1)
        if (self.re_rl is None) != (self.xe_xl is None):
            raise ValueError("give both re_rl and xe_xl")
        if self.is_per_unit and not (self.base_mva and self.base_kv):
            raise ValueError("per-unit values need base_mva and base_kv")
        if self.phase_ohm:
            self._check_matrix(self.phase_ohm)
        elif (z0 := self.ohms(0)).real < 0 or z0.imag <= 0:
            raise ValueError(
                f"{'k0 gives' if self.k0 else 're_rl and xe_xl give'} Z0 = {z0:.4g} ohm, which no line has"
            )

    @property
    def is_per_unit(self) -> bool:
        return any(value is not None for value in (self.z1_pu, self.z0_pu, self.b1_pu, self.b0_pu))

    def _check_matrix(self, rows: tuple[Row, Row, Row]) -> None:
        for row, column in (0, 1), (1, 2), (0, 2):
            if math.dist(rows[row][column], rows[column][row]) > ROUNDING * math.hypot(*rows[row][row]):
                one, other = "ABC"[row], "ABC"[column]
                raise ValueError(f"phase_ohm must be symmetrical, but {one}{other} differs from {other}{one}")
        z1, z0 = self.ohms(1), self.ohms(0)
        if min(z1.imag, z0.imag) <= 0 or min(z1.real, z0.real) < 0:
            raise ValueError(f"phase_ohm gives Z1 = {z1:.4g} and Z0 = {z0:.4g}; write each entry as [R, X]")
        if max(abs(entry) for entry in self.asymmetry_ohm()) > abs(z1) / 2:
            raise ValueError("phase_ohm has an entry that is far from those of the other phases; look for a slip")

    def _phases(self) -> tuple[list[complex], list[complex]]:
        """The self impedances A, B and C, and the mutual ones AB, BC and CA."""
        z = [[complex(*entry) for entry in row] for row in self.phase_ohm or ()]
        return [row[k] for k, row in enumerate(z)], [(z[k][k - 2] + z[k - 2][k]) / 2 for k in range(len(z))]

    def asymmetry_ohm(self) -> list[complex]:
        """By how much AA, BB, CC, AB, BC and CA differ from a transposed line's. Empty without `phase_ohm`."""
        return [entry - sum(group) / 3 for group in self._phases() for entry in group]

    @property
    def km(self) -> float:
        return self.length_km or (self.length_miles or 0) * KM_PER_MILE

    def ohms(self, sequence: int) -> complex:
        """The whole section's impedance, on the side of the instrument transformers that the table used."""
        if self.phase_ohm:
            own, mutual = (sum(group) / 3 for group in self._phases())
            return own - mutual if sequence else own + 2 * mutual
        if not sequence and self.k0 is not None:
            return self.ohms(1) * (1 + 3 * as_complex(self.k0))
        if not sequence and self.re_rl is not None and self.xe_xl is not None:
            return complex(self.ohms(1).real * (1 + 3 * self.re_rl), self.ohms(1).imag * (1 + 3 * self.xe_xl))
        key = next(filter(self.has, impedance_keys(sequence)))
        return as_complex(getattr(self, key)) * self.worth(key)

    def has(self, key: str) -> bool:
        return getattr(self, key) is not None

    def worth(self, key: str) -> float:
        """What one unit of an impedance's or a capacitance's key is for the whole section: ohms, nF or microsiemens."""
        if key.endswith("_pu") and self.base_kv and self.base_mva:
            base_ohm = self.base_kv**2 / self.base_mva
            return base_ohm if key.startswith("z") else 1e6 / base_ohm
        return self.km if key.endswith("_km") else self.km / KM_PER_MILE if key.endswith("_mile") else 1.0

    def has_capacitance(self, sequence: int) -> bool:
        return any(map(self.has, capacitance_keys(sequence)))

    def nf_per_km(self, sequence: int, frequency_hz: float) -> float | None:
        key = next(filter(self.has, capacitance_keys(sequence)), None)
        if key is None:
            return None
        per_km: float = getattr(self, key) * (self.worth(key) / self.km)
        return per_km if key.startswith("c") else 1e3 * per_km / (2 * math.pi * frequency_hz)


class Tap(Table, frozen=True):
    """A load part of the way along the line, or a transformer that earths it there, or both. Ohms are primary."""

    position_km: Positive | None = None
    position_miles: Positive | None = None
    load_mva: NonNegative = 0.0
    z0_ohm: Impedance | None = None

    def __post_init__(self) -> None:
        _one_of(self, ["position_km", "position_miles"])
        if not (self.load_mva or self.z0_ohm):
            raise ValueError("give load_mva, z0_ohm or both")

    @property
    def km(self) -> float:
        return self.position_km or (self.position_miles or 0) * KM_PER_MILE

    @property
    def power_mva(self) -> complex:
        return cmath.rect(self.load_mva, math.acos(TAP_POWER_FACTOR))


class Line(Section, frozen=True):
    """Either one section, or `sections` in order from the relay."""

    radial: bool = False
    secondary_ohms: bool = False
    sections: tuple[Section, ...] = ()
    reactor_mvar: tuple[NonNegative, NonNegative] | None = None
    taps: Annotated[tuple[Tap, ...], Meta(max_length=MOST_TAPS)] = ()

    def __post_init__(self) -> None:
        if not self.sections:
            super().__post_init__()
        elif extra := [
            field.name for field in structs.fields(Section) if getattr(self, field.name) is not field.default
        ]:
            raise ValueError(f"with [[line.sections]], {extra[0]} belongs in each section")
        if self.secondary_ohms and any(part.is_per_unit for part in self.parts):
            raise ValueError("per-unit values are on a primary base: remove secondary_ohms")
        if len(self.sections) > MOST_SECTIONS:
            raise ValueError(f"a line may have {MOST_SECTIONS} sections at most; merge those that are alike")
        if self.total_km > LONGEST_KM:
            raise ValueError(f"a length of {self.total_km:g} km is over the limit of {LONGEST_KM} km: is it in metres?")
        for tap in self.taps:
            if not 0.001 < tap.km / self.total_km < 0.999:
                raise ValueError(f"a tap at {tap.km:g} km must lie between the ends of the line's {self.total_km:g} km")

    @property
    def parts(self) -> tuple[Section, ...]:
        return self.sections or (self,)

    @property
    def total_km(self) -> float:
        return sum(part.km for part in self.parts)


class BareSection(Section, frozen=True):
    """One that need have only its length."""

    def _check_impedances(self) -> None:
        pass


class BareLine(Line, frozen=True):
    sections: tuple[BareSection, ...] = ()

    def _check_impedances(self) -> None:
        pass


class RemoteSource(Table, frozen=True):
    z1_ohm: Impedance
    z0_ohm: Impedance | None = None
    secondary_ohms: bool = False


class ParallelLine(Table, frozen=True):
    z0m_ohm: Impedance
    secondary_ohms: bool = False


class SeriesCapacitor(Table, frozen=True):
    position_km: NonNegative | None = None
    reactance_ohm: Positive | None = None
    position_miles: NonNegative | None = None
    line_side_vts: bool = False

    def __post_init__(self) -> None:
        _one_of(self, ["position_km", "position_miles"])

    @property
    def km(self) -> float:
        return self.position_km or (self.position_miles or 0) * KM_PER_MILE


class Limiter(Table, frozen=True):
    critical_current_a: Positive
    critical_voltage_v: Positive
    exponent: Annotated[float, Meta(ge=1, le=100)]
    shunt_ohm: Positive


@dataclass(frozen=True)
class LineTotals:
    """The whole line in kilometres and primary ohms, however the settings gave it."""

    length_km: float
    z1_ohm: complex
    z0_ohm: complex


def to_primary(table: Line | RemoteSource | ParallelLine, inputs: Inputs) -> float:
    """What turns the table's ohms into primary ohms."""
    if not table.secondary_ohms:
        return 1.0
    if inputs.impedance_ratio is None:
        raise ValueError("secondary_ohms needs ct_ratio and vt_ratio in [inputs]")
    return inputs.impedance_ratio


def totals(line: Line, inputs: Inputs) -> LineTotals:
    z1_ohm, z0_ohm = (sum(part.ohms(sequence) for part in line.parts) * to_primary(line, inputs) for sequence in (1, 0))
    return LineTotals(line.total_km, z1_ohm, z0_ohm)


def capacitances(part: Section, factor: float, frequency_hz: float) -> tuple[float, float]:
    """C1 and C0 in nF/km, estimated where the settings leave them out. `factor` is from `to_primary`."""
    c1, c0 = part.nf_per_km(1, frequency_hz), part.nf_per_km(0, frequency_hz)
    if c1 is None:
        henries_per_km = part.ohms(1).imag * factor / (2 * math.pi * frequency_hz) / part.km
        c1 = min(max(1e9 / (OVERHEAD_KM_PER_S**2 * henries_per_km), OVERHEAD_NF_PER_KM[0]), OVERHEAD_NF_PER_KM[1])
    if c0 is None:
        c0 = c1 if part.cable else c1 * OVERHEAD_C0_OVER_C1
    return c1, c0


def check_together(
    line: Line, inputs: Inputs, source: RemoteSource | None, parallel: ParallelLine | None, bank: SeriesCapacitor | None
) -> None:
    """Raise ValueError where tables that are each valid contradict one another."""
    whole = totals(line, inputs)
    if source:
        to_primary(source, inputs)
        if line.radial:
            raise ValueError("a radial line has no [remote_source]: remove the table, or radial = true")
    if parallel and as_complex(parallel.z0m_ohm).imag * to_primary(parallel, inputs) >= whole.z0_ohm.imag:
        raise ValueError("the reactance of z0m_ohm in [parallel_line] must be less than that of the line's z0_ohm")
    if bank and bank.km > whole.length_km * 1.001:
        raise ValueError(f"[series_capacitor] lies at {bank.km:g} km, beyond the line's {whole.length_km:g} km")
    if bank and bank.line_side_vts and min(bank.km, whole.length_km - bank.km) > whole.length_km * 0.001:
        raise ValueError("line_side_vts is for a bank at a terminal: its position must be 0 or the line's length")
    if bank and line.taps and not bank.line_side_vts:
        raise ValueError("a line cannot have both taps and a [series_capacitor] between its VTs")
    angle = 0.0
    for part in line.parts:
        susceptance = 2e-9 * math.pi * 50 * (part.nf_per_km(1, 50) or 0) * part.km
        angle += math.sqrt(abs(part.ohms(1)) * to_primary(line, inputs) * susceptance)
    if angle > math.pi / 2:
        raise ValueError("[line] is over a quarter of a wavelength long: check the units of its z1 and c1")
