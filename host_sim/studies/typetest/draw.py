"""Draws the conditions of a group of cases, from a seed of the group's own."""

import math
import random
from collections.abc import Sequence
from typing import get_args

from host_sim.settings.inputs import UNEARTHED
from host_sim.studies.emt.scenario import Data, FaultType, Neutral, merged
from host_sim.studies.typetest.model import Model, Source
from host_sim.studies.typetest.shot import Case

FAULT_TYPES: tuple[str, ...] = get_args(FaultType)
LOOP_TYPES = ("AG", "BC", "BCG", "ABC")
HEALTHY_CYCLES, FAULT_CYCLES, AFTER_CYCLES = 5, 4.5, 3.5
BOLTED_OHM = 0.01
EARTH_CYCLES = 10  # beyond the delay, for which an earth fault lasts: a strike may come so much later
HARMONICS_PERCENT = {3: 3.0, 5: 6.0, 7: 5.0, 11: 3.5}
MOST_OFF_HZ = 2.5
QUICK = 8  # a quick test has one case in this many


class Draw(random.Random):
    """Python's generator gives the same numbers on every platform and in every release."""

    def __init__(self, model: Model, seed: int, group: str, quick: bool) -> None:
        super().__init__(f"{seed} {group}")
        self.model, self.group, self.quick = model, group, quick
        self.cycle_s = 1 / model.scale.frequency_hz
        self.start_s = HEALTHY_CYCLES * self.cycle_s
        self.cases: list[Case] = []
        # Where the neutral limits an earth fault's current, such faults have groups of their own.
        self.types = [name for name in FAULT_TYPES if model.earthing == "solid" or name[1] != "G"]

    def times(self, count: int) -> range:
        return range(math.ceil(count / QUICK) if self.quick else count)

    def between(self, low: float, high: float) -> float:
        """Evenly on a logarithmic scale."""
        return math.exp(self.uniform(math.log(low), math.log(high)))

    def source(self, ratios: Sequence[float]) -> Source:
        return self.model.source(self.between(ratios[0], ratios[-1]), self.uniform(78, 88), self.between(0.7, 3))

    def system(self, ratios: Sequence[float] = (), least_load: float = 0, far: Source | None = None) -> Data:
        """With a source between the first and last of `ratios`, and load either way."""
        load = self.choice((-1, 1)) * self.uniform(least_load, 1)
        return self.model.scenario(self.source(ratios or self.model.ratios), load, far)

    def fault(self, ohm: float = BOLTED_OHM, **given: object) -> Data:
        drawn = {"type": self.choice(self.types), "angle_deg": round(self.uniform(0, 360))}
        return drawn | {"resistance_ohm": ohm, "time_s": self.start_s} | given

    def distorted(self, system: Data) -> Data:
        """With each harmonic of the source at up to its limit."""
        orders = [
            {"order": order, "voltage_percent": self.uniform(0.5, 1) * most, "angle_deg": self.uniform(0, 360)}
            for order, most in HARMONICS_PERCENT.items()
        ]
        return merged(system, {"local": {"harmonic": orders}})

    def off_nominal(self, system: Data) -> tuple[Data, str]:
        hertz = round(self.model.scale.frequency_hz + self.choice((-1, 1)) * self.uniform(0.5, MOST_OFF_HZ), 2)
        return merged(system, {"system": {"actual_frequency_hz": hertz}}), f"at {hertz:g} Hz: "

    def earth_fault(self, number: int, where: str, wait_s: float, **more: object) -> None:
        """In turn solid, through resistance, and where the neutral lets it go out, intermittent."""
        model, neutral = self.model, Neutral()
        fault = self.fault(
            self.between(0.5, 10),
            type=self.choice(FAULT_TYPES[:3]),
            where=where,
            position_pu=round(self.uniform(0.02, 0.98), 3),
        )
        lasts_s, lead_in = wait_s + EARTH_CYCLES * self.cycle_s, ""
        if number % 3 == 1:  # which leaves over half of the displacement
            amps = {"solid": model.scale.rated_a, "resistance": neutral.resistor_a}.get(
                model.earthing, neutral.charging_a
            )
            fault["resistance_ohm"] = self.uniform(0.2, 0.8) * model.phase_v / amps
        if number % 3 == 2 and model.earthing in UNEARTHED:
            pause, lead_in = self.randrange(4, 12) / 2, "intermittent "
            fault |= {
                "pause_cycles": pause,
                "strikes": math.ceil(lasts_s / self.cycle_s / pause),
                "angle_deg": self.uniform(60, 100),
            }
        else:
            fault["duration_s"] = lasts_s
        changes = {"fault": [fault]} | {end: {"breaker": {"clear_cycles": 1e4}} for end in ("local", "remote")}
        self.add(self.system(model.ratios[:2]), lead_in + told(fault), lasts_s, changes, **more)

    def add(self, system: Data, story: str, lasts_s: float, changes: Data, **more: object) -> None:
        """A case that runs for `lasts_s` after its healthy start, and a little longer."""
        duration_s = self.start_s + lasts_s + (1 + AFTER_CYCLES) * self.cycle_s
        scenario = merged(system, changes | {"run": {"duration_s": duration_s}})
        ratio = math.hypot(*scenario["local"]["source"]["z1_ohm"]) / abs(self.model.z1_ohm)
        story = f"{story}; source impedance ratio {ratio:.2g}"
        number, seed = len(self.cases) + 1, self.getrandbits(32)
        self.cases.append(Case(self.model, self.group, number, seed, story, scenario, **more))  # type: ignore[arg-type]

    def add_fault(self, system: Data, fault: Data, wait_s: float = 0, lead_in: str = "", **more: object) -> None:
        """Breakers clear it after `wait_s` and FAULT_CYCLES, whatever the relay does."""
        cycles = FAULT_CYCLES + wait_s / self.cycle_s
        ends = {end: {"breaker": {"clear_cycles": cycles}} for end in ("local", "remote")}
        self.add(system, lead_in + told(fault), cycles * self.cycle_s, ends | {"fault": [fault]}, **more)


def told(fault: Data) -> str:
    along = f"at {100 * fault.get('position_pu', 0):.3g} % of the"
    places = {
        "local_bus": "behind the relay",
        "remote_bus": "on the far bus",
        "parallel": f"{along} parallel circuit",
        "other_feeder": "on another feeder",
    }
    place = places.get(fault.get("where", ""), f"{along} line")
    return f"{fault['type']} fault {place}, through {fault['resistance_ohm']:.2g} ohm"
