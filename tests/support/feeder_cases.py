"""Random closed-loop cases on a distribution feeder, and what is wrong with how one ended."""

import math
from array import array
from dataclasses import dataclass
from random import Random

from host_sim.studies.closed_loop import engine
from host_sim.studies.closed_loop.contacts import Output
from host_sim.studies.closed_loop.firmware_relay import FirmwareRelay
from host_sim.studies.emt.relay_settings import settings_of
from host_sim.studies.emt.scenario import Scenario, convert

START_S, DELAY_S, LASTS_S = 0.15, 0.1, 0.5
EARTHINGS = ("isolated", "compensated", "compensated", "resistance", "solid")
EARTH_FAULTS = ("solid", "resistive", "intermittent")
STORIES = (
    *(f"{where} {kind}" for where in ("line", "other_feeder", "other_feeder") for kind in EARTH_FAULTS),
    *("line passing", "line short", "other_feeder short", "line second", "other_feeder second"),
    *("load", "energise", "fuse"),
)


@dataclass(frozen=True)
class Case:
    story: str
    scenario: Scenario
    gains: list[float]  # of the three VTs and the three CTs

    @property
    def is_healthy(self):
        return not self.story.startswith("line")


class Miscalibrated(FirmwareRelay):
    def __init__(self, case):
        super().__init__(settings_of(case.scenario, "feeder"))
        self._gains = case.gains

    def step(self, frame, inputs):
        scaled = [max(-32767, min(round(count * gain), 32767)) for count, gain in zip(frame, self._gains, strict=False)]
        return super().step(array("i", scaled) + frame[6:], inputs)


class Absent:
    """A radial feeder has no relay at its far end."""

    def __init__(self, scale):
        self.scale = scale

    def step(self, frame, inputs):
        return Output(0)


def between(rng, low, high):
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def network(rng, earthing):
    kv, hz, is_cable = rng.choice((11, 20, 33)), rng.choice((50, 60)), rng.random() < 0.4
    km = rng.uniform(2, 15) if is_cable else rng.uniform(5, 30)
    per_km = ([0.16, 0.11], [0.9, 0.5]) if is_cable else ([0.31, 0.37], [0.46, 1.55])
    line = {"length_km": km, "z1_ohm_per_km": per_km[0], "z0_ohm_per_km": per_km[1]}
    source_ohm, mva = kv**2 / rng.uniform(100, 400), rng.uniform(0.1, 1) * min(0.35 * kv, 0.25 * kv**2 / km)
    local = {
        "source": {"z1_ohm": [source_ohm / 12, source_ohm]},
        "ct": {"ratio": [300, 5]},
        "recorder": {"noise_percent": 0.08},
        "harmonic": [{"order": order, "voltage_percent": rng.uniform(0.01, most)} for order, most in ((5, 4), (7, 2))],
    }
    if rng.random() < 0.75:
        local["core_balance"] = {"angle_deg": rng.uniform(0, 2)}
    system = {"voltage_kv": kv, "frequency_hz": hz, "actual_frequency_hz": hz + rng.uniform(-0.3, 0.3)}
    tables = {
        "system": system | {"earthing": earthing},
        "line": line | ({"cable": True, "c1_nf_per_km": 250} if is_cable else {}),
        "local": local,
        "remote": {"load": [{"power_mw": 0.95 * mva, "reactive_mvar": 0.3 * mva, "grounded": False}]},
        "run": {"duration_s": START_S + LASTS_S, "step_us": None, "seed": rng.getrandbits(30)},
        "settings": {"earth_fault": {"delay_s": DELAY_S}},
    }
    if earthing != "solid":
        tables["neutral"] = {
            "charging_a": between(rng, 15, 300 if earthing == "compensated" else 150),
            "detuning_percent": rng.uniform(-15, 25),
            "damping_percent": rng.uniform(2, 8) if earthing == "compensated" else rng.uniform(0.5, 3),
            "asymmetry_percent": rng.uniform(0, 0.2),
            "resistor_a": between(rng, 100, 1000),
        }
    return tables


def earth_fault(rng, tables, where, kind):
    fault = {"where": where, "type": rng.choice("ABC") + "G", "position_pu": round(rng.uniform(0.03, 0.97), 3)}
    fault |= {"time_s": START_S, "angle_deg": rng.uniform(0, 360), "resistance_ohm": between(rng, 0.5, 20)}
    earthing, phase_v = tables["system"]["earthing"], tables["system"]["voltage_kv"] * 577
    if kind == "resistive":  # through as much as leaves a third or more of the displacement
        neutral = tables.get("neutral", {})
        amps = {"solid": 150, "resistance": neutral.get("resistor_a", 0)}.get(earthing) or neutral["charging_a"]
        detuned = math.hypot(neutral.get("detuning_percent", 0), neutral.get("damping_percent", 0)) / 100
        fault["resistance_ohm"] = (
            rng.uniform(0.2, 1) * phase_v / amps / (max(detuned, 0.1) if earthing == "compensated" else 1)
        )
    elif kind != "solid" and earthing in ("isolated", "compensated"):  # an arc strikes near the voltage's peak
        fault["angle_deg"] = rng.choice((90, 270)) + rng.uniform(-35, 15)
        fault |= {"strikes": 1 if kind == "passing" else 30, "pause_cycles": rng.randrange(4, 14) / 2}
    if where == "other_feeder" and earthing in ("solid", "resistance"):
        fault["duration_s"] = 0.25
    return fault


def draw(seed, story=None, earthing=None):
    rng = Random(f"feeder {seed}")
    story, earthing = story or STORIES[seed % len(STORIES)], earthing or EARTHINGS[seed % len(EARTHINGS)]
    tables, (where, _, kind) = network(rng, earthing), story.partition(" ")
    if kind in ("passing", "second") and earthing in ("solid", "resistance"):
        story, kind = f"{where} solid", "solid"
    if kind == "short":
        fault = earth_fault(rng, tables, where, "solid") | {"resistance_ohm": rng.uniform(0, 1)}
        tables["fault"] = [
            fault
            | {"type": rng.choice(("AB", "BC", "CAG", "BCG", "ABC")), "duration_s": 0.45 if where == "line" else 0.15}
        ]
    elif kind == "second":
        first, second = (earth_fault(rng, tables, place, "solid") for place in rng.sample((where, "other_feeder"), 2))
        phase = rng.choice([name for name in "ABC" if name != first["type"][0]])
        tables["fault"] = [first, second | {"type": phase + "G", "time_s": START_S + 0.2}]
        for fault in tables["fault"]:
            fault["resistance_ohm"] = rng.uniform(0.5, 3)
        tables["settings"]["earth_fault"]["delay_s"] = 1
    elif kind:
        tables["fault"] = [earth_fault(rng, tables, where, kind)]
    elif story == "load":
        load = tables["remote"]["load"][0]
        tables["remote"]["load"].append(
            load | {"power_mw": load["power_mw"] / 3, "reactive_mvar": 0.01, "on_s": START_S}
        )
    elif story == "energise":
        tables["local"]["breaker"] = {"close_s": START_S, "scatter_ms": [rng.uniform(0, 4) for _ in "ABC"]}
    else:
        tables["local"]["vt"] = {"fuse_s": START_S, "fuse_phases": rng.choice(("A", "BC", "ABC"))}
    return Case(story, convert(tables, f"feeder {seed}"), [1 + rng.uniform(-0.005, 0.005) for _ in range(6)])


def run(case):
    """The relay's events, and when it first tripped."""
    relay = Miscalibrated(case)
    outcome = engine.run(case.scenario, relay, Absent(relay.scale))
    return relay.finish(), min(outcome.times_s("local", "TRIP A"), default=None), outcome.simulation.faults


def flaws(case, events, trip_s, faults):
    """A set of short phrases."""
    kind, is_unearthed = case.story.partition(" ")[2], case.scenario.system.earthing in ("isolated", "compensated")
    found = set()
    if trip_s is not None and (case.is_healthy or kind == "passing"):
        found.add("a healthy feeder tripped" if case.is_healthy else "tripped for a passing fault")
    elif not case.is_healthy and kind != "passing":
        limit_s = {"second": 0.1, "short": 0.4}.get(kind, DELAY_S + 0.2)
        if trip_s is None or trip_s > faults[-1].inception_s + limit_s:
            found.add("late or no trip")
        elif trip_s < faults[-1].inception_s + (DELAY_S if is_unearthed and kind in EARTH_FAULTS else 0):
            found.add("tripped too soon")
    if not faults:
        return found | {"a false event" for _ in events}
    if is_unearthed and kind != "short":
        fault, first = faults[0], events[0] if events else None
        most = len(faults) + (kind == "second")  # once this feeder is open, the other's earth fault is left
        if not first or len(events) > most or (not case.is_healthy and len(events) < len(faults)):
            return found | {"not one event for each fault"}
        wrong = {
            "a wrong phase": first["fault_type"] != fault.fault_type,
            "a wrong direction": first["direction"] not in (None, "forward" if fault.where == "line" else "reverse"),
            "(no direction)": first["direction"] is None,
            "a wrong time": abs(first["inception_s"] - fault.inception_s) > 0.03,
            "a wrong count of strikes": (first["strikes"] or 0) > len(faults)
            and kind != "intermittent"
            or first["strikes"] == 1
            and kind == "intermittent",
            "a single earth fault was located": first["location"],
        }
        found |= {text for text, holds in wrong.items() if holds}
    return found
