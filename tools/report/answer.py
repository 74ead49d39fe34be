"""An event's answer in words: its few figures, and the methods side by side."""

from dataclasses import dataclass
from typing import Any

from host_sim.results.headline import Ruler
from host_sim.settings.locator import Locator
from tools.report.diagram import Axis

Event = dict[str, Any]


@dataclass(frozen=True)
class Fact:
    name: str
    value: str
    note: str = ""
    is_alarm: bool = False


def facts(event: Event, ruler: Ruler | None, frequency_hz: int, currents_a: dict[str, float]) -> list[Fact]:
    """`event` also has `was_tripped` and `evolves`. `currents_a` are the rms currents in the fault, by role."""
    differential = event.get("differential")
    found = _transformer_facts(differential) if differential else _line_facts(event, ruler)
    is_fault = differential["cause"].endswith("_fault") if differential else bool(event["fault_type"])
    over = "Cleared" if is_fault else "Ended"
    found.append(_trip(event, frequency_hz))
    if event["clearing_s"] is not None:
        found.append(Fact(f"{over} after", *_delay(event, event["clearing_s"], frequency_hz)))
    else:
        found.append(Fact(over, "Evolved", "into the next event") if event["evolves"] else Fact(over, "Not seen"))
    if event["strikes"]:
        found.append(Fact("Strikes", str(event["strikes"]), "intermittent" if event["strikes"] > 1 else ""))
    elif currents_a:
        role = max(currents_a, key=currents_a.__getitem__)
        size = f"{currents_a[role] / 1000:.2f} kA" if currents_a[role] >= 1000 else f"{currents_a[role]:.0f} A"
        note = f"rms, phase {role[1].upper()}" + " of winding 1" * bool(differential)
        found.append(Fact("Fault current" if is_fault else "Largest current", size, note))
    if event["location"] and (ohms := event["location"]["fault_resistance_ohm"]) is not None:
        found.append(Fact("Fault resistance", f"{ohms:.1f} Ω"))
    return found


def _delay(event: Event, time_s: float, frequency_hz: int) -> tuple[str, str]:
    delay_s = time_s - event["inception_s"]
    return f"{1000 * delay_s:.1f}\N{NO-BREAK SPACE}ms", f"{delay_s * frequency_hz:.2f} cycles"


def _trip(event: Event, frequency_hz: int) -> Fact:
    delays = [(trip["element"], *_delay(event, trip["time_s"], frequency_hz)) for trip in event["trips"]]
    if delays:
        first, *others = (f"{element} in {milliseconds}" for element, milliseconds, _ in delays)
        return Fact("Trip", first, "; ".join([delays[0][2], *others]), is_alarm=True)
    if event["was_tripped"]:
        return Fact("Trip", "Already on", "from an earlier event", is_alarm=True)
    picked = sorted({entry["element"] for entry in event["log"] if entry["change"] == "pickup"})
    return Fact("Trip", "None", f"{', '.join(picked) or 'nothing'} picked up")


def _line_facts(event: Event, ruler: Ruler | None) -> list[Fact]:
    kind, place = event["fault_type"], event["location"]
    phases = (kind or "").removesuffix("G")
    words = {1: f"phase {phases}", 2: f"phases {' and '.join(phases)}", 3: "three-phase"}.get(len(phases), "")
    words += " to ground" * (phases != (kind or ""))
    notes = "evolved" * event["evolved"], words, event["direction"]
    found = [Fact("Type", kind or "Unknown", ", ".join(filter(None, notes)))]
    if place and ruler:
        between = ruler.range(place)
        found.append(
            Fact("Range", between, f"{100 * place['low_pu']:z.1f} to {100 * place['high_pu']:z.1f} % of the line")
        )
    return found


def _transformer_facts(found: dict[str, Any]) -> list[Fact]:
    name, phase = max(found["phases"].items(), key=lambda item: item[1]["operate_pu"])
    return [
        Fact(
            "Operate current",
            f"{phase['operate_pu']:.2f} pu",
            f"phase {name}, restraint {phase['restraint_pu']:.2f} pu",
        )
    ]


def method_name(key: str) -> str:
    return key.replace("delta_r", "delta-R").replace("two_", "two-").replace("takagi", "Takagi").replace("_", " ")


def methods(event: Event, ruler: Ruler, choices: Locator) -> dict[str, Any] | None:
    """Each estimate, with its place on a strip that shows the range and as much again on either side."""
    place, estimates = event["location"], event["estimates"]
    if not estimates:
        return None
    low, high = (place["low_pu"], place["high_pu"]) if place else (0.0, 1.0)
    width = max(high - low, 0.002)
    x = Axis(low - width, high + width, 6)
    is_jump_calibrated = choices.phase_jump_import if event["factors"].get("importing") else choices.phase_jump_export
    shown = {name: value for name, value in estimates.items() if is_jump_calibrated or "phase_jump" not in name}
    chosen = place["method"] if place else None
    return {
        "band": (x(low), x(high)),
        "answer": x(place["distance_pu"]) if place else None,
        "left_out": len(shown) < len(estimates),
        "rows": [
            {
                "name": method_name(name),
                "distance": ruler.number(value),
                "percent": f"{100 * value:z.1f}".replace("-", "\N{MINUS SIGN}"),
                "x": x(value),
                "off": -1 if value < x.low else int(value > x.high),
                "chosen": name == chosen,
            }
            for name, value in sorted(shown.items(), key=lambda item: (item[0] != chosen, item[0]))
        ],
    }
