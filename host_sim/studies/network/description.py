"""A network described in TOML."""

import cmath
import math
import re
from pathlib import Path
from typing import Annotated, Any, Literal

from msgspec import Meta

from host_sim.errors import InputError
from host_sim.files import toml_file
from host_sim.files.toml_file import NonNegative, Positive, Table
from host_sim.studies.network.model import Branch, Load, Mutual, Network, Source, ZeroPath

Bus = int | str
Signed = Annotated[float, Meta(ge=-1e9, le=1e9)]
Impedance = tuple[NonNegative, Signed]  # a series capacitor has a negative reactance
Base = Annotated[float, Meta(ge=1e-3, le=1e6)]

_VECTOR_GROUP = re.compile(r"(YN|Y|D)(yn|y|d)(1[01]|[0-9])")
_ZERO_PATHS: dict[tuple[str, str], ZeroPath] = {("YN", "yn"): "through", ("YN", "d"): "from", ("D", "yn"): "to"}


class Element(Table, frozen=True, kw_only=True):
    z1_pu: Impedance | None = None
    z1_ohm: Impedance | None = None
    z0_pu: Impedance | None = None
    z0_ohm: Impedance | None = None

    def __post_init__(self) -> None:
        if (self.z1_pu is None) == (self.z1_ohm is None):
            raise ValueError("give one of z1_pu and z1_ohm")
        if self.z0_pu and self.z0_ohm:
            raise ValueError("give z0_pu or z0_ohm, not both")


class LineEntry(Element, frozen=True):
    buses: tuple[Bus, Bus]
    name: str = ""
    length_km: Positive | None = None
    b1_pu: NonNegative = 0.0
    b0_pu: NonNegative = 0.0


class TransformerEntry(Element, frozen=True):
    buses: tuple[Bus, Bus]
    vector_group: str
    name: str = ""
    tap: Annotated[float, Meta(ge=0.5, le=2)] = 1.0


class SourceEntry(Element, frozen=True):
    bus: Bus
    emf_pu: tuple[NonNegative, Signed] | None = None  # magnitude and degrees
    grounded: bool = True


class LoadEntry(Table, frozen=True):
    bus: Bus
    power_mva: tuple[NonNegative, Signed]


class MutualEntry(Table, frozen=True):
    lines: tuple[str, str]
    z0m_pu: Impedance | None = None
    z0m_ohm: Impedance | None = None

    def __post_init__(self) -> None:
        if (self.z0m_pu is None) == (self.z0m_ohm is None):
            raise ValueError("give one of z0m_pu and z0m_ohm")


class Fault(Table, frozen=True):
    """The fault's impedance, unless the command gives another."""

    impedance_pu: Impedance | None = None
    impedance_ohm: Impedance | None = None

    def __post_init__(self) -> None:
        if self.impedance_pu and self.impedance_ohm:
            raise ValueError("give impedance_pu or impedance_ohm, not both")


class Description(Table, frozen=True):
    line: list[LineEntry]
    source: list[SourceEntry] = []
    version: Literal[1] = 1
    base_mva: Base = 100.0
    base_kv: Base | None = None
    bus_kv: dict[str, Any] = {}
    transformer: list[TransformerEntry] = []
    load: list[LoadEntry] = []
    mutual: list[MutualEntry] = []
    fault: Fault = Fault()

    def __post_init__(self) -> None:
        for bus, kv in self.bus_kv.items():  # checked here so that the message can name the bus
            if type(kv) not in (int, float) or not 1e-3 <= kv <= 1e6:
                raise ValueError(f"[bus_kv] {bus} should be a voltage in kilovolts, above 0")


def read(path: Path) -> tuple[Network, Fault]:
    file = toml_file.load(path, Description)
    entries: list[LineEntry | TransformerEntry] = [*file.line, *file.transformer]
    buses = [str(bus) for entry in entries for bus in entry.buses]
    named = {*file.bus_kv, *(str(source.bus) for source in file.source), *(str(load.bus) for load in file.load)}
    if unknown := named - set(buses):
        raise InputError(path, f"bus {min(unknown)} is named, but no branch reaches it")
    names = [entry.name for entry in entries if entry.name]
    if len(set(names)) < len(names):
        raise InputError(path, f"two branches are named {max(names, key=names.count)}")
    base_kv = {bus: kv for bus in buses if (kv := file.bus_kv.get(bus, file.base_kv))}
    network = Network(str(path), file.base_mva, base_kv, [], [])
    network.branches.extend(_line(network, entry) for entry in file.line)
    network.branches.extend(_transformer(network, entry) for entry in file.transformer)
    for source in file.source:
        emf = cmath.rect(source.emf_pu[0], math.radians(source.emf_pu[1])) if source.emf_pu else None
        network.sources.append(Source(str(source.bus), *_impedances(network, source, source.bus), emf, source.grounded))
    network.loads.extend(Load(str(e.bus), complex(*e.power_mva).conjugate() / file.base_mva) for e in file.load)
    for mutual in file.mutual:
        network.mutuals.append(_mutual(network, mutual))
    return network, file.fault


def per_unit(network: Network, bus: Bus, pu: Impedance | None, ohms: Impedance | None) -> complex | None:
    """Whichever of the two was given, on the base of this bus."""
    if ohms is None:
        return complex(*pu) if pu else None
    base_ohm = network.base_ohm(str(bus))
    if base_ohm is None:
        raise InputError(network.source, f"an impedance at bus {bus} is in ohms, but that bus has no base voltage")
    return complex(*ohms) / base_ohm


def _impedances(network: Network, entry: Element, bus: Bus) -> tuple[complex, complex | None]:
    z1 = per_unit(network, bus, entry.z1_pu, entry.z1_ohm)
    return z1 or 0, per_unit(network, bus, entry.z0_pu, entry.z0_ohm)


def _line(network: Network, entry: LineEntry) -> Branch:
    first, second = map(str, entry.buses)
    if network.base_kv.get(first) != network.base_kv.get(second):
        raise InputError(network.source, f"line {first}-{second} joins buses of different base voltages")
    z1, z0 = _impedances(network, entry, first)
    return Branch(first, second, z1, z0, entry.b1_pu, entry.b0_pu, name=entry.name, length_km=entry.length_km)


def _transformer(network: Network, entry: TransformerEntry) -> Branch:
    first, second = map(str, entry.buses)
    group = _VECTOR_GROUP.fullmatch(entry.vector_group)
    if not group or int(group[3]) % 2 != ((group[1] == "D") != (group[2] == "d")):
        cause = f"transformer {first}-{second}: {entry.vector_group} is not a vector group such as YNd1, Dyn11 or YNyn0"
        raise InputError(network.source, cause)
    z1, z0 = _impedances(network, entry, first)
    ratio = cmath.rect(entry.tap, math.radians(30 * int(group[3])))
    path = _ZERO_PATHS.get((group[1], group[2]), "none")
    return Branch(first, second, z1, z1 if z0 is None else z0, ratio=ratio, zero_path=path, name=entry.name)


def _mutual(network: Network, entry: MutualEntry) -> Mutual:
    first, second = (network.line(text) for text in entry.lines)
    pair = {first.index, second.index}
    branches = [network.branches[line.index] for line in (first, second)]
    label = f"the coupling of {entry.lines[0]} and {entry.lines[1]}"
    if len(pair) < 2 or any(pair == {mutual.first, mutual.second} for mutual in network.mutuals):
        raise InputError(network.source, f"{label} must be given once, between two different lines")
    if any(branch.z0 is None or branch.zero_path != "through" for branch in branches):
        raise InputError(network.source, f"{label} needs two lines that have z0")
    z0m = per_unit(network, first.near, entry.z0m_pu, entry.z0m_ohm) or 0
    if abs(z0m) ** 2 >= abs((branches[0].z0 or 0) * (branches[1].z0 or 0)):
        raise InputError(network.source, f"{label} must be smaller than their own z0")
    ends = [(branch.from_bus, branch.to_bus) for branch in branches]
    if set(ends[0]) == set(ends[1]):
        opposed = ends[0] != ends[1]
    else:  # they run side by side in the directions in which they were named
        opposed = (first.near == ends[0][0]) != (second.near == ends[1][0])
    return Mutual(first.index, second.index, -z0m if opposed else z0m)
