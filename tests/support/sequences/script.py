"""A story while it is being written. Each call adds to the scenario and to its truth together."""

from dataclasses import dataclass
from random import Random
from typing import get_args

from host_sim.studies.emt.scenario import Data, FaultType
from tests.support.sequences.network import Network, draw_network, draw_reactor, draw_tables

ENDS = ("local", "remote")
GROUND_TYPES = ("AG", "BG", "CG")
TYPES = (*get_args(FaultType), *GROUND_TYPES)  # one phase to ground is the commonest

SURE_REACH_PU = 0.6  # a solid fault this near must trip a zone 1 of 0.8
SOLID_SHARE = 0.1  # a fault is solid if its resistance, magnified by infeed, is below this share of the line's ohms
PLAIN_SHARE = 0.25  # of the CT's rating: a fault that adds less current than this may go unreported
TAIL_S = 0.12  # recorded after the last thing that happens


@dataclass(frozen=True)
class LineFault:
    type: str
    position_pu: float
    resistance_ohm: float

    @property
    def poles(self) -> str:
        return self.type.removesuffix("G")


class Script:
    """`tables` is the scenario as plain data; `faults`, `switching`, `says` and `only_trip` are the truth."""

    def __init__(self, rng: Random, long: bool = False, most_sir: float = 4.0) -> None:
        self.rng = rng
        self.network: Network = draw_network(rng, long, most_sir)
        self.tables = draw_tables(rng, self.network)
        self.faults: list[Data] = []
        self.switching: list[Data] = []
        self.says: str | None = None
        self.only_trip: Data = {}  # holds `first_trip_s`, if nothing else is judged
        self.start_s = rng.uniform(0.11, 0.15)
        self.last_s = self.start_s
        if self.network.is_long and rng.random() < 0.5:
            self.add_reactors(neutral=True)

    def add_reactors(self, neutral: bool) -> None:
        reactor = draw_reactor(self.rng, self.network, neutral)
        for end in ENDS:
            self.tables[end]["reactor"] = reactor

    def cycles(self, low: float, high: float) -> float:
        return self.rng.uniform(low, high) / self.network.hz

    def run_until(self, time_s: float) -> None:
        self.last_s = max(self.last_s, time_s)

    def solid_ohm(self, position_pu: float) -> float:
        return SOLID_SHARE * abs(self.network.z1) * self.network.local_share(position_pu)

    def solid_fault(self, types: tuple[str, ...] = TYPES, reach_pu: float = 0.97) -> LineFault:
        position_pu = round(self.rng.uniform(0.03, reach_pu), 4)
        return LineFault(self.rng.choice(types), position_pu, self.rng.random() * self.solid_ohm(position_pu))

    def strike(self, fault: LineFault, at_s: float, **keys: float) -> None:
        """Put the fault on the line. Some single-phase ones have an arc of up to 2 % of the phase voltage."""
        if fault.type in GROUND_TYPES and keys.keys().isdisjoint(("start_ohm", "arc_kv")) and self.rng.random() < 0.3:
            keys["arc_kv"] = self.rng.uniform(0.005, 0.02) * self.network.phase_v / 1e3
        place = {"position_pu": fault.position_pu, "resistance_ohm": fault.resistance_ohm}
        self.tables["fault"].append({"type": fault.type, "time_s": at_s} | place | keys)
        self.run_until(at_s)

    def expect(self, fault: LineFault, at_s: float, **keys: float) -> Data:
        """The relay must report the fault, as from this time."""
        km = round(fault.position_pu * self.network.km, 3)
        truth: Data = {"at_s": round(at_s, 5), "type": [fault.type], "direction": "forward", "km": km}
        if fault.position_pu <= SURE_REACH_PU and fault.resistance_ohm <= self.solid_ohm(fault.position_pu):
            truth["trip"] = True
        elif self.is_faint(self.network.local_fault_a(fault.position_pu, fault.resistance_ohm)):
            truth["optional"] = True
        self.faults.append(truth | keys)
        return self.faults[-1]

    def cleared(self, fault: LineFault, at_s: float, **keys: float) -> Data:
        """A fault on the line that both ends clear. Returns its truth."""
        self.strike(fault, at_s, **keys)
        self.clear(at_s)
        return self.expect(fault, at_s)

    def expect_first_trip(self, span_s: tuple[float, float] | None) -> None:
        """The first trip falls in this span, or there is none. The events are then not judged."""
        self.only_trip = {"first_trip_s": span_s and [round(time_s, 5) for time_s in span_s]}

    def bus_fault(self, end: str, least: float, most: float) -> Data:
        """Of any type, with a resistance between these multiples of the network's impedance. It is not yet struck."""
        fault_type = self.rng.choice(TYPES)
        ohms = self.rng.uniform(least, most) * abs(self.network.loop_ohm(ENDS.index(end), fault_type))
        return {"where": f"{end}_bus", "type": fault_type, "resistance_ohm": ohms}

    def load(self) -> Data:
        """Up to full load, and no more than drops a tenth of the voltage when fed from the local end alone."""
        network = self.network
        most_mw = min(network.full_load_mw, 0.2 * network.kv**2 / abs(network.sources[0] + network.z1))
        power_mw = self.rng.uniform(0.2, 1) * most_mw
        return {"power_mw": power_mw, "reactive_mvar": power_mw * self.rng.uniform(0.1, 0.4), "grounded": False}

    def blow_fuse(self, at_s: float) -> None:
        self.tables["local"]["vt"] |= {"fuse_s": at_s, "fuse_phases": self.rng.choice(("A", "B", "C", "BC", "ABC"))}
        self.says = "potential"
        source = self.tables["remote"]["source"]
        if abs(source["angle_deg"]) < 3:  # with no current it looks like an open pole at first
            source["angle_deg"] = 3
        self.run_until(at_s + 0.4)

    def is_faint(self, amps: float) -> bool:
        return amps < PLAIN_SHARE * self.network.ct_a(0)

    def outside(self, keys: Data, at_s: float, forward: bool, local_a: float) -> None:
        """A fault off the line, which adds about `local_a` at the relay."""
        self.tables["fault"].append(keys | {"time_s": at_s})
        truth: Data = {"at_s": round(at_s, 5), "type": [keys["type"]]}
        if forward:
            truth |= {"direction": "forward", "trip": False, "off_line": True}
        else:
            truth |= {"direction": "reverse", "trip": "never", "located": False}
        self.faults.append(truth | ({"optional": True} if self.is_faint(local_a) else {}))
        self.run_until(at_s + keys.get("duration_s", 0))

    def switch(self, end: str, action: str, at_s: float, poles: str = "ABC", circuit: str = "line") -> float:
        move = {"action": action, "poles": poles, "circuit": circuit}
        self.tables[end]["breaker"]["switching"].append(move | {"time_s": at_s})
        self.switching.append({"at_s": round(at_s, 5), "end": end} | move)
        self.run_until(at_s)
        return at_s

    def clear(self, after_s: float, poles: str = "ABC", circuit: str = "line") -> float:
        """Open both ends, each in its own time. Returns when the later one's contacts part."""
        return max(self.switch(end, "open", after_s + self.cycles(3, 5), poles, circuit) for end in ENDS)

    def start_open(self, end: str) -> None:
        self.tables[end]["breaker"]["open_s"] = 0

    def energise(self, at_s: float) -> None:
        """The line starts dead, and the local end alone closes."""
        self.start_open("remote")
        self.tables["local"]["breaker"]["close_s"] = at_s
        self.switching.append(
            {"at_s": round(at_s, 5), "end": "local", "action": "close", "poles": "ABC", "circuit": "line"}
        )
        self.run_until(at_s)

    def scenario_data(self) -> Data:
        return self.tables | {"run": self.tables["run"] | {"duration_s": round(self.last_s + TAIL_S, 3)}}

    def truth(self, story: str) -> Data:
        switching = sorted(self.switching, key=lambda move: move["at_s"])
        truth = {"story": story, "length_km": self.network.km, "faults": self.faults, "switching": switching}
        return truth | self.only_trip | ({"says": self.says} if self.says else {})
