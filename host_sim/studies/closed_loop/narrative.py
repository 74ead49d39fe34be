"""A closed-loop run in words."""

from collections.abc import Iterator
from dataclasses import dataclass

from host_sim.studies.closed_loop.contacts import POLES_CLOSED, Output
from host_sim.studies.closed_loop.outcome import ENDS, Exchange, Moment, Outcome

_WORDS = {  # as a signal goes off, and on
    "SEND": ("", "sends"),
    "RECEIVE": ("", "receives"),
    "CLOSE": ("", "orders the reclose"),
    "LOP pickup": ("has its voltages back", "declares loss of potential"),
    "LOCKOUT": ("", "locks out"),
    "BREAKER FAILURE": ("", "trips the backup breakers"),
    "BACKUP CLOSED": ("backup breakers open", ""),
}


@dataclass(frozen=True)
class Line:
    time_s: float
    place: str
    text: str


def lines(outcome: Outcome) -> list[Line]:
    """The timeline without its pickups and resets. What one place does at one instant is one line."""
    merged: dict[tuple[float, str], list[str]] = {}
    for moment in outcome.timeline:
        if text := _words(moment):
            texts = merged.setdefault((moment.time_s, moment.place), [])
            if texts and text.startswith("trips pole") and texts[-1].startswith("trips pole"):
                texts[-1] = f"trips poles {texts[-1].split()[-1]}{text[-1]}"
            else:
                texts.append(text)
    return [Line(time_s, place, ", ".join(texts)) for (time_s, place), texts in merged.items()]


def _words(moment: Moment) -> str:
    match moment.signal.split():
        case ["FAULT", number]:
            return f"fault {number} {'begins' if moment.on else 'ends'}"
        case [breaker, pole, "CLOSED"]:
            return f"{'parallel circuit: ' * (breaker == 'PARALLEL')}pole {pole} {'closes' if moment.on else 'opens'}"
        case ["TRIP", pole]:
            return f"trips pole {pole}" * moment.on
        case [element, "trip"]:
            return f"{element} operates" * moment.on
    return _WORDS.get(moment.signal, ("", ""))[moment.on]


def verdicts(outcome: Outcome) -> dict[str, str]:
    """A sentence on each end."""
    exchanges = zip(ENDS, (outcome.local, outcome.remote), strict=True)
    return {end: ", ".join(_verdict(outcome, end, exchange)) for end, exchange in exchanges}


def _verdict(outcome: Outcome, end: str, exchange: Exchange) -> Iterator[str]:
    trips_s = {pole: min(times_s) for pole in "ABC" if (times_s := outcome.times_s(end, f"TRIP {pole}"))}
    if trips_s:
        first_s = min(trips_s.values())
        poles = "".join(pole for pole, time_s in trips_s.items() if time_s == first_s)
        began_s = sorted(fault.inception_s + outcome.starts_s[0] for fault in outcome.simulation.faults)
        after_s = [first_s - time_s for time_s in began_s if time_s <= first_s]
        when = f"{1e3 * after_s[-1]:.1f} ms after the fault" if after_s else f"at {first_s:.3f} s"
        yield f"tripped {'three-pole' if poles == 'ABC' else 'pole ' + poles} {when}"
    else:
        yield "did not trip"
    if shots := len(outcome.times_s(end, "CLOSE")):
        yield "reclosed" + f" {shots} times" * (shots > 1)
    if len(trips_s) == 3 and len(set(trips_s.values())) > 1:
        yield "then tripped three-pole"
    if outcome.times_s(end, "BREAKER FAILURE"):
        yield "found its breaker failed"
    if exchange.outputs[-1] & Output.LOCKOUT:
        yield "locked out"
    closed = "".join(pole for pole, flag in zip("ABC", POLES_CLOSED, strict=True) if exchange.inputs[-1] & flag)
    yield "and ended " + {"ABC": "closed", "": "open"}.get(closed, f"with only {' and '.join(closed)} closed")
