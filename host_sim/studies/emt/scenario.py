"""A scenario file: a line between two buses, what feeds it, and what happens to it."""

from pathlib import Path
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta, field

from host_sim.errors import InputError
from host_sim.files import text, toml_file
from host_sim.files.bounded import read_bytes
from host_sim.files.toml_file import NonNegative, Positive, Table
from host_sim.settings import line as line_tables
from host_sim.settings.inputs import NOMINAL_HZ, Earthing, Inputs
from host_sim.settings.line import Limiter, Line
from host_sim.studies.emt.terminal_tables import Degrees, Exponent, Ohms, Poles, Reactor, Seconds, Terminal

FaultType = Literal["AG", "BG", "CG", "AB", "BC", "CA", "ABG", "BCG", "CAG", "ABC"]
Position = Annotated[float, Meta(ge=0, le=1)]
Data = dict[str, Any]

PHASE_KEYS = ("type", "types", "poles", "stuck", "fuse_phases")
OWN_DATA = ("settings", "variants")  # tables that are checked later, against their own schema


class System(Table, frozen=True):
    voltage_kv: Annotated[float, Meta(ge=0.1, le=2000)]
    frequency_hz: Positive
    actual_frequency_hz: Annotated[float, Meta(ge=30, le=90)] | None = None
    earthing: Earthing = "solid"

    def __post_init__(self) -> None:
        if self.frequency_hz not in NOMINAL_HZ:
            raise ValueError("frequency_hz is the nominal 50 or 60; run off nominal with actual_frequency_hz")

    @property
    def running_hz(self) -> float:
        return self.actual_frequency_hz or self.frequency_hz

    @property
    def phase_peak_v(self) -> float:
        return float(self.voltage_kv * 1e3 * (2 / 3) ** 0.5)


class Neutral(Table, frozen=True):
    """The rest of a network that is not solidly earthed. Currents are those of a solid earth fault."""

    charging_a: Annotated[float, Meta(ge=0.1, le=2000)] = 60.0  # of the other feeders
    damping_percent: Annotated[float, Meta(ge=0, le=100)] | None = None  # the losses, of the whole charging current
    detuning_percent: Annotated[float, Meta(ge=-90, le=200)] = 5.0  # the coil's current over that
    resistor_a: Annotated[float, Meta(ge=0.1, le=1e4)] = 300.0
    asymmetry_percent: Annotated[float, Meta(ge=0, le=10)] = 0.0  # of the other feeders' capacitance, more on phase A


class Run(Table, frozen=True):
    duration_s: Annotated[float, Meta(ge=0.01, le=30)] = 0.3
    step_us: Annotated[float, Meta(ge=0.01, le=1000)] | None = None
    seed: Annotated[int, Meta(ge=0)] = 0


class ParallelLine(Table, frozen=True):
    z0m_ohm: Ohms = (0.0, 0.0)
    c0m_nf_per_km: NonNegative = 0.0


class SeriesCapacitor(line_tables.SeriesCapacitor, frozen=True):
    varistor_kv: Annotated[float, Meta(ge=0.01, le=1e4)] | None = None
    varistor_a: Annotated[float, Meta(ge=1e-3, le=1e6)] = 1000.0
    varistor_exponent: Exponent = 23.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.reactance_ohm is None:
            raise ValueError("reactance_ohm is missing")


class Fault(Table, frozen=True):
    type: FaultType = "AG"
    where: Literal["line", "parallel", "local_bus", "remote_bus", "other_feeder"] = "line"
    position_pu: Position = 0.5
    resistance_ohm: NonNegative = 0.0
    ground_ohm: NonNegative = 0.0
    time_s: Seconds = 0.1
    angle_deg: Degrees | None = None
    duration_s: Positive | None = None
    deionise_s: Seconds | None = None
    arc_kv: Annotated[float, Meta(ge=0, le=1000)] = 0.0
    start_ohm: Positive | None = None
    fall_s: Annotated[float, Meta(ge=0.001, le=3600)] = 0.2
    strikes: Annotated[int, Meta(ge=1, le=1000)] | None = None
    pause_cycles: Annotated[float, Meta(ge=1, le=1000)] = 3.0

    def __post_init__(self) -> None:
        if self.start_ohm is not None and not 0 < self.resistance_ohm < self.start_ohm:
            raise ValueError("the resistance falls from start_ohm to resistance_ohm, which must be lower and above 0")
        if self.start_ohm is not None and self.arc_kv:
            raise ValueError("give one of start_ohm and arc_kv; a flashover is a second fault at the same place")
        if self.deionise_s is not None and not self.on_line:
            raise ValueError("deionise_s is for a fault on a line; give any other a duration_s")
        if self.strikes and self.duration_s:
            raise ValueError("each of the strikes goes out at its first current zero: remove duration_s")

    @property
    def phases(self) -> list[int]:
        return ["ABC".index(letter) for letter in self.type.removesuffix("G")]

    @property
    def on_bus(self) -> bool:
        return self.where.endswith("bus")

    @property
    def on_line(self) -> bool:
        """On either circuit."""
        return self.where in ("line", "parallel")


class BrokenConductor(Table, frozen=True):
    """It parts at a current zero, and touches nothing."""

    poles: Poles = "A"
    position_pu: Annotated[float, Meta(ge=0.001, le=0.999)] = 0.5
    time_s: Seconds = 0.1


class Channel(Table, frozen=True):
    delay_ms: Annotated[float, Meta(ge=0, le=1e5)] = 8.0


class Sweep(Table, frozen=True):
    positions_pu: Annotated[tuple[Position, ...], Meta(min_length=1)] = tuple(k / 20 for k in range(1, 20))
    resistances_ohm: Annotated[tuple[NonNegative, ...], Meta(min_length=1)] | None = None
    types: Annotated[tuple[FaultType, ...], Meta(min_length=1)] | None = None
    two_ended: bool = False
    methods: tuple[str, ...] = ()
    variants: dict[str, Data] = field(default_factory=dict)


class Scenario(Table, frozen=True):
    system: System
    line: Line
    version: Literal[1] = 1
    run: Run = field(default_factory=Run)
    local: Terminal = field(default_factory=Terminal)
    remote: Terminal = field(default_factory=Terminal)
    parallel_line: ParallelLine | None = None
    series_capacitor: SeriesCapacitor | None = None
    limiter: Limiter | None = None
    fault: Annotated[tuple[Fault, ...], Meta(max_length=8)] = ()
    channel: Channel = field(default_factory=Channel)
    settings: Data = field(default_factory=dict)
    sweep: Sweep = field(default_factory=Sweep)
    neutral: Neutral | None = None
    broken_conductor: BrokenConductor | None = None

    def __post_init__(self) -> None:
        fed = [end for end in (self.local, self.remote) if end.source]
        if not fed and (self.local.inverter or self.remote.inverter):
            raise ValueError("an inverter follows the grid, so the other end needs a source")
        if not fed:
            raise ValueError("the network is an island with no source: add [local.source] or [remote.source]")
        if all(end.breaker.open_s == 0 for end in fed) and self.parallel_line is None:
            raise ValueError("the line is an island: the breaker at every end with a source is open throughout")
        line_tables.check_together(self.line, self.inputs, None, None, self.series_capacitor)
        if self.line.reactor_mvar and (self.local.reactor or self.remote.reactor):
            raise ValueError("give the reactors either as reactor_mvar in [line] or as each end's reactor table")
        if self.neutral and self.system.earthing == "solid":
            raise ValueError("[neutral] has no effect unless [system] gives an earthing other than solid")
        if self.parallel_line and (self.local.core_balance or self.remote.core_balance):
            raise ValueError("one input takes either a core_balance CT or the parallel circuit's current, not both")
        bank = self.series_capacitor
        if bank and bank.line_side_vts and 0 < bank.km < self.line.total_km - 1e-6:
            raise ValueError(
                "a series capacitor with line_side_vts stands at a terminal: at 0, or at the line's length"
            )
        for fault in self.fault:
            if fault.where == "parallel" and self.parallel_line is None:
                raise ValueError('a fault with where = "parallel" needs the table [parallel_line]')
            if fault.time_s >= self.run.duration_s:
                raise ValueError(f"a fault at {fault.time_s:g} s comes after the run ends: raise [run] duration_s")
        for end in self.local, self.remote:
            if end.breaker.scheduled("parallel") and self.parallel_line is None:
                raise ValueError('switching with circuit = "parallel" needs the table [parallel_line]')
            if end.transformer and any(end.transformer.remanence_pu) and self._starts_live(end):
                raise ValueError("remanence_pu needs a transformer that starts dead: give it an on_s")
            if end.recorder.start_s > self.run.duration_s - 0.01:
                raise ValueError("a recorder's start_s leaves nothing to record: raise [run] duration_s")

    def _starts_live(self, end: Terminal) -> bool:
        """Whether this end's transformer does."""
        assert end.transformer is not None
        doubled = self.parallel_line is not None
        line_is_live = any(
            (each.source or doubled) and each.breaker.starts_closed for each in (self.local, self.remote)
        )
        bus_is_live = end.source is not None or doubled or (line_is_live and end.breaker.starts_closed)
        return end.transformer.on_s == 0 and (bus_is_live if end.transformer.side == "bus" else line_is_live)

    @property
    def terminals(self) -> list[Terminal]:
        """The local and the remote end, with the reactors that `[line]` gives."""
        ratings = zip((self.local, self.remote), self.line.reactor_mvar or (0, 0), strict=True)
        return [msgspec.structs.replace(end, reactor=Reactor(mvar)) if mvar else end for end, mvar in ratings]

    @property
    def inputs(self) -> Inputs:
        """The local instrument transformers, as a relay's settings give them."""
        vt_ratio = self.system.voltage_kv * 1e3, self.local.vt.secondary_v
        core = self.local.core_balance
        return Inputs(
            ct_ratio=self.local.ct.ratio,
            vt_ratio=vt_ratio,
            capacitive_vt=self.local.vt.capacitive,
            core_balance_ratio=core.ratio if core else None,
        )


def load(path: Path) -> Scenario:
    return convert(toml_file.parse(text.decode(read_bytes(Path(path), toml_file.MAX_BYTES)), path), str(path))


def convert(data: Data, source: str = "scenario") -> Scenario:
    try:
        return toml_file.convert(_capitalised(data, False), Scenario, source)
    except RecursionError:
        raise InputError(source, "has a value that is nested too deeply") from None


def _capitalised(value: Any, names_phases: bool) -> Any:
    """Plain data with its fault types and poles in capitals."""
    if isinstance(value, dict):
        return {key: item if key in OWN_DATA else _capitalised(item, key in PHASE_KEYS) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_capitalised(item, names_phases) for item in value]
    return value.upper() if names_phases and isinstance(value, str) else value


def changed(scenario: Scenario, changes: Data, source: str = "scenario") -> Scenario:
    """A copy with these keys replaced, as in `changed(s, {"local": {"vt": {"capacitive": True}}})`.

    Tables are merged and arrays replaced; None removes a table.
    """
    return convert(merged(msgspec.to_builtins(scenario), changes), source)


def merged(base: Data, changes: Data) -> Data:
    result = dict(base)
    for key, value in changes.items():
        both_tables = isinstance(value, dict) and isinstance(base.get(key), dict)
        result[key] = merged(base[key], value) if both_tables else value
    return result
