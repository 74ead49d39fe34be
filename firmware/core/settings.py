"""The compiled settings: integers, in plain dicts and lists. These are types only, so the file is not flashed.

A board stores them as they are, so a key that is added must be `NotRequired`. Levels are peak ADC counts, and a
count-ohm is one count of voltage over one count of current. Qn has n fractional bits.
"""

from typing import Literal, NotRequired, TypeAlias, TypedDict

Pair: TypeAlias = list[int]  # a complex number: [real, imaginary]
Exact: TypeAlias = list[int]  # a float without loss: [m, e] is m * 2**e


class ScaleSettings(TypedDict):
    """What a count means in the primary system. The firmware reads only which inputs are wired."""

    frequency_hz: int
    volts_per_count: Exact
    amps_per_count: Exact
    voltage_kv: Exact  # nominal, phase to phase, rms
    rated_a: Exact  # the CT's primary rating
    amps2_per_count: Exact  # a transformer's second winding
    has_parallel: bool  # whether the parallel circuit's residual current is wired
    vt_ratio: NotRequired[list[Exact]]  # primary and secondary
    ct_ratio: NotRequired[list[Exact]]
    ct2_ratio: NotRequired[list[Exact]]
    core_balance_ratio: NotRequired[list[Exact]]
    residual_per_count: NotRequired[Exact]  # amperes, if a core-balance CT is wired
    no_vts: NotRequired[bool]


class LineSettings(TypedDict):
    """What the filter, the loop selector and the classifier know of the line."""

    dc_correction: bool
    replica: Pair  # Q12: the share of a decaying offset that the Fourier filter lets through
    line: Pair  # Q10: the direction of Z1
    residual: Pair  # Q10: (Z0 / Z1 - 1) / 3, at most 4 long
    offset: int  # Q8 count-ohms, below 2**14: surely less than the impedance ahead of the relay
    weight: int  # Q8 count-ohms: what a current counts for beside a voltage, in finding the inception
    least: int  # counts: the least current that has a usable angle
    volts: int  # counts: nominal, phase to ground
    two_cts: NotRequired[bool]  # one current is minus the sum of the others, so ground does not show in them
    no_voltage: NotRequired[bool]  # the voltage inputs hold only noise, so no direction or distance is valid


class DetectorSettings(TypedDict):
    """The levels that tell a fault from load, in counts."""

    start: int  # the least change that is a disturbance
    unbalance: int  # the least rise of 3 I0 or I2 that is a fault
    load_step: int  # the greatest rise of I1 that may be load
    max_load: int  # the greatest I1 that may be load
    no_current: int  # a phase that carries less is open
    volts: int  # nominal, phase to ground
    charging: NotRequired[int]  # what the line draws with its far end open


class ZoneSettings(TypedDict):
    reach: int  # Q12 count-ohms along the line; 0 turns the zone off
    looks: int  # 1 forward, -1 reverse
    ground_ohms: int  # Q12 count-ohms: a quadrilateral's resistive reach in the ground loops
    phase_ohms: int  # and in the phase loops
    delay: int  # frames


class HighSpeedSettings(TypedDict):
    """See `firmware.line.elements.high_speed`."""

    threshold: int  # counts of voltage
    margin: int  # Q10
    bits: int  # the gains' fractional bits
    gains: Pair  # on a current's mean and on its rise over two frames; at most 2**11
    residual_gains: Pair


class DistanceSettings(TypedDict):
    line: Pair  # Q10: the direction of Z1
    tilt: Pair  # Q10: the turn by which the reactance line droops
    ground_quadrilateral: int  # 1, or 0 for a mho
    phase_quadrilateral: int  # likewise
    least: int  # counts of loop current
    volts: int  # counts: nominal, phase to ground
    max_load: int  # counts
    load_ohms: int  # Q8 count-ohms; 0 turns load encroachment off
    load_cos: int  # Q10: the cosine of the load's greatest angle
    margins: list[int]  # zone 1's: Q10 of a sudden fall in voltage, Q10 of the dip, and frames for the first to fade
    zones: list[ZoneSettings]
    closing_reach: NotRequired[int]  # Q12 count-ohms, of switch-onto-fault; 0 is off
    high_speed: NotRequired[HighSpeedSettings | None]


class OvercurrentSettings(TypedDict):
    """One element. A definite time is a curve of one point."""

    pickup: int  # counts
    looks: int  # 1 forward, -1 reverse, 0 both ways
    currents: list[int]  # counts, rising
    speeds: list[int]  # Q28 of the way to a trip, in one pass at each of those currents


class NeutralSettings(TypedDict):
    """See `firmware.line.supervision.neutral`."""

    earthing: str
    volts: int  # counts of V0 from which the neutral is displaced
    pickup: int  # counts of the core-balance CT's input, or else of the phases'
    tilt: Pair  # Q10: what the feeder's conductance and its susceptance count for
    most: int  # counts: the greatest current of a single earth fault; 0 if the network is earthed
    reset: int  # frames: the longest pause of an intermittent fault


class FeederSettings(TypedDict, total=False):
    neutral: NeutralSettings
    stages: dict[str, list[int]]  # by element: its pickup, in a unit of its own, and its delay in frames


class Tolerances(TypedDict):
    """What a location's range allows for. Q24 fractions, but the two angles are Q24 radians."""

    vt: int
    ct: int
    angle: int
    z1: int
    z0: int
    source: int
    source_angle: int
    model: int  # of the line's length: the least range each way
    from_one_end: NotRequired[Pair]  # in place of `z1` and `z0`, where nothing measures the line
    position: NotRequired[int]  # of the line's length: how unevenly its impedance may be spread
    asymmetry: NotRequired[int]  # of a loop's impedance: how far it may be from that of the stated phases


class BankSettings(TypedDict):
    """A series capacitor."""

    after: int  # how many of the sections lie before it
    reactance: int | None  # Q24 count-ohms, if known


class SlopeRows(TypedDict):
    """Q24 counts in the faulted loop: a row for each place, and a column for each fault resistance."""

    voltage: list[list[int]]
    current: list[list[int]]


class SlopeSettings(TypedDict):
    ohms_per_count: int  # Q24 primary ohms in a count-ohm
    resistances_ohm: list[int]  # Q24 primary ohms, rising
    classes: dict[str, SlopeRows]  # by class of fault


class TerminalSettings(TypedDict):
    """What it takes to measure the phasors of one end."""

    nominal_voltage: int  # Q24 counts, phase to ground
    mutual: Pair | None  # Q24 count-ohms: the zero-sequence coupling to a parallel circuit
    limiter: list[int] | None  # its curve, as current, voltage, current, voltage and so on, in counts
    corrections: NotRequired[list[Pair]]  # Q24 factors that undo the errors of VA to IC
    speed: NotRequired[int]  # Q24, never stored: the frequency over the nominal one, in place of the measured


class LocatorSettings(TerminalSettings):
    """Impedances are Q24 count-ohms at the nominal frequency, and lengths Q24 per unit of the line."""

    length_mm: int
    rate_hz: int  # frames a second
    ohms_per_count: int  # Q24 primary ohms in a count-ohm
    miles: bool  # whether distances are given in miles too
    z1: Pair
    z0: Pair
    # Each: length, then R1, X1, B1, R0, X0 and B0 per unit of length. If it is untransposed, the R and X follow by
    # which its self impedances A, B and C and its mutual ones AB, BC and CA differ from their means.
    sections: list[list[int]]
    reactors: NotRequired[list[int]]  # Q24 susceptance of the shunt reactor at this end, and at the far one
    taps: NotRequired[list[list[int]]]  # each: how many sections lie before it, then Q24 G1, B1, G0 and B0
    remote_corrections: NotRequired[list[Pair]]  # as `corrections`
    capacitance_given: bool  # or else estimated
    radial: bool
    source: Pair | None  # Z1 behind the far bus
    source_zero: Pair | None  # Z0 behind the far bus
    has_parallel: bool  # whether the parallel circuit's residual current is measured
    bank: BankSettings | None
    behind_bank: NotRequired[int]  # Q24: how much line a declared bank at the far bus cancels; 0 if it is elsewhere
    capacitive_vt: bool
    phasors: str  # the estimator that the published methods use
    dc_correction: bool
    delta_r: list[int]  # Q24 factors: for a small change, and for a large one
    delta_r_limiter: int  # Q24 factor
    jump_import: list[int]  # A exp(B x): the sign of A, then ln |A| and B in Q24
    jump_export: list[int]  # likewise
    jump_limit: int  # Q24
    slope: SlopeSettings | None
    tolerance: Tolerances
    prefiltered: NotRequired[bool]  # the samples have been through a one-cycle filter


class DifferentialSettings(TypedDict):
    """Currents are in `firmware.transformer.windings.PU` to the transformer's rated current."""

    windings: list[list[int]]  # each: two weights and a shift, which compensate its ratio and its phase
    prony: int  # 1, or 0 for the cosine filter alone
    restraint: int  # by the windings' sum, difference or maximum
    restraint_factor: int  # Q8
    pickup: int  # current
    slope1: int  # Q8
    slope2: int  # Q8
    breakpoint: int  # restraint current
    alpha_plane: int  # 1, or 0 for the dual slope
    alpha_radius: int  # Q8
    alpha_cosine: int  # Q8: of half the restraint region's angle
    unrestrained: int  # current
    second_harmonic: int  # Q8 of the fundamental
    fifth_harmonic: int  # Q8 of the fundamental
    cross_blocking: int  # 1 or 0
    through_fault: int  # current
    interference: int  # current


class TripSettings(TypedDict):
    minimum: int  # frames for which the output stays on
    seal_in: int  # frames for which current may hold it on; more than `minimum`


class RecloseSettings(TypedDict):
    times: list[int]  # frames: the single-pole and three-pole dead times, or 0; the close pulse; the reclaim time
    elements: list[str]  # whose trips are reclosed
    later: NotRequired[list[int]]  # frames: the dead times of up to three more shots


class BreakerFailureSettings(TypedDict):
    pickup: int  # counts
    delay: int  # frames


class PermissiveSettings(TypedDict):
    pickup: int  # counts, of the directional elements
    charging: int  # Q12 counts of current a count of voltage: the line's susceptance
    guard: int  # frames
    echo: bool


class SchemeConfig(TypedDict, total=False):
    """A function is on when its key is there."""

    reclose: RecloseSettings
    breaker_failure: BreakerFailureSettings
    permissive: PermissiveSettings
    out_of_step: int  # Q8 count-ohms: how far along the line the swing's centre may be


class Nominal(TypedDict):
    """What is needed to read a relay's counts and frames."""

    frequency_hz: int
    acb: bool  # the phases' rotation
    scale: ScaleSettings


class RelayConfig(Nominal):
    """What every kind of relay has."""

    version: int
    trip: NotRequired[TripSettings]
    trim: NotRequired[list[list[int]]]  # a board's: the two weights of each of `firmware.core.inputs`


class LineConfig(RelayConfig, SchemeConfig):
    kind: Literal["line"]
    line: LineSettings
    detector: DetectorSettings
    supervise_vt: bool  # whether loss of potential blocks the zones
    distance: NotRequired[DistanceSettings]  # a feeder relay has neither this nor `locator`
    overcurrent: list[OvercurrentSettings | None]  # 50P, 50G, 51P and 51G; None is off
    locator: NotRequired[LocatorSettings]
    feeder: NotRequired[FeederSettings]


class TransformerConfig(RelayConfig):
    kind: Literal["transformer"]
    differential: DifferentialSettings


Config: TypeAlias = LineConfig | TransformerConfig
