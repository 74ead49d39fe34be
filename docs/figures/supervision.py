"""A logic diagram of each supervising function, and the recloser's states. Outputs have the names of their fields."""

from dataclasses import dataclass
from functools import partial

from schemdraw import elements as part
from schemdraw import flow

from docs.figures.saving import save_drawing
from docs.figures.shapes import Point, box, note, wire
from firmware.line.scheme import recloser
from firmware.line.signals import Signals

LINE, GAP = 0.55, 0.35
GATE, BLOCK, BLOCK_WIDTH, END = 0.4, 2.0, 4.2, 8.6


@dataclass(frozen=True)
class Term:
    """All of the conditions, and then a timer or a result."""

    conditions: tuple[str, ...]
    then: str = ""


def when(*conditions: str, then: str = "") -> Term:
    return Term(conditions, then)


# For each function's field of `Signals`: its outputs, how each joins its terms, and the terms.
DIAGRAMS: dict[str, list[tuple[str, str, list[Term]]]] = {
    "disturbance": [
        (
            "age",
            "",
            [
                when(
                    "A current's increment is over the least one,\nplus twice its greatest in the last 2 cycles",
                    then="Restart at 0",
                )
            ],
        ),
        (
            "is_from_load",
            "",
            [when("The currents were steady and balanced", "V1 was over 75 %", then="Latch as it begins")],
        ),
    ],
    "poles": [
        (
            "opened",
            "OR",
            [
                when("No current for half a cycle", "It stopped suddenly"),
                when("No current", "Voltage under 50 % in the last 2 cycles"),
            ],
        ),
        (
            "closed_for",
            "OR",
            [
                when("Current begins", "The pole was open", then="Run for 10 cycles"),
                when("Current begins", "The line drew no charging current", then="Run for 10 cycles"),
            ],
        ),
        ("unfit", "", [when("opened", then="Hold for 1.1 cycles\nafter closing")]),
    ],
    "potential": [
        (
            "is_blocking",
            "OR",
            [when("A voltage jumps by 12.5 %", "No current changes in proportion"), when("is_asserted")],
        ),
        (
            "is_asserted",
            "Set;\nreset by\nhealthy\nvoltages",
            [
                when(
                    "is_blocking",
                    "A loaded phase is under 75 %",
                    "No earth fault has shifted the neutral",
                    then="1.25 cycles",
                ),
                when(
                    "V2 and V0 are over 12.5 %, and alike",
                    "The currents are balanced",
                    then="1.25 cycles, or 160\nwith an idle pole",
                ),
                when(
                    "No V1, and no memory of it", "I1 is under max_load_a, and this is no reclose", then="1.25 cycles"
                ),
            ],
        ),
    ],
    "direction": [
        (
            "of_fault",
            "The first\nthat\nholds",
            [
                when("No voltage memory", "A dead line was just closed", then="Forward"),
                when("Unbalanced, with all poles fit", "V2 or V0 is sure", then="32Q, or else 32V"),
                when(
                    "I1 is near the line's angle",
                    "It is no load, and no swing or a still one",
                    then="32P, by the memory",
                ),
                when("A clear disturbance in the last 10 cycles", then="Incremental energy"),
                when("Anything but balanced load", then="32Q, 32V or 32P,\nthough unsure"),
            ],
        ),
    ],
    "selection": [
        (
            "loop",
            "The first\nthat\nholds",
            [
                when(
                    "The first cycle of a disturbance from load",
                    "All poles are fit",
                    then="By the increments\nof V and I",
                ),
                when("A pole is unfit", then="The least impedance"),
                when("Unbalanced currents", "Sequences in line with one phase's voltage", then="That phase to ground"),
                when("Otherwise", then="The pair with the\nleast impedance"),
            ],
        ),
    ],
    "swing": [
        (
            "is_load",
            "OR",
            [when("V1 / I1 is beyond twice the longest reach"), when("The centre's voltage is over 88 %")],
        ),
        (
            "is_blocking",
            "Set,\nunless a\nreset\nholds",
            [
                when("The centre has moved by 12 % since the zones were free", then="Set"),
                when("is_load, or the centre is still for 24 cycles", then="Reset"),
                when(
                    "A fault or a closing began in the last 1.4 cycles", "The zones were free before it", then="Reset"
                ),
            ],
        ),
        (
            "faulted_loops",
            "OR",
            [
                when("A loop's centre is still", "It is under 15 %", then="1.5 cycles"),
                when(
                    "A disturbance halved the centre's pace", "The currents are balanced", then="The pairs, for 1 cycle"
                ),
            ],
        ),
        ("still_loops", "", [when("A loop's centre is still", then="1.5 cycles")]),
    ],
    "inrush": [
        (
            "in_phases",
            "",
            [
                when(
                    "Unbalanced currents",
                    "All voltages are over 75 %",
                    "Second harmonic over 1/7 of the greatest phase",
                )
            ],
        ),
        (
            "in_unbalance",
            "",
            [when("Unbalanced currents", "All voltages are over 75 %", "Second harmonic over 1/7 of 3I0 and of 2 I2")],
        ),
    ],
    "neutral": [
        ("is_displaced", "", [when("V0, with any trapped charge, is over voltage_percent")]),
        (
            "is_ahead",
            "",
            [
                when(
                    "is_displaced",
                    "G and C draw over pickup_a beyond the boundary",
                    then="0.75 cycle; hold\nwhile V0 is steady",
                )
            ],
        ),
        (
            "is_double",
            "",
            [when("is_displaced", "3I0 is over earth_fault_a, and in one phase", then="1.25 cycles")],
        ),
    ],
}


def draw_term(term: Term, top: float) -> tuple[float, float]:
    """Returns the height of its result, and of its foot."""
    height = max(LINE * len(term.conditions), 2 * LINE if "\n" in term.then + term.conditions[0] else 0) + 0.15
    middle = top - height / 2
    for k, text in enumerate(term.conditions):
        y = middle + LINE * ((len(term.conditions) - 1) / 2 - k)
        note(text, (-0.15, y), "right")
        wire((0, y), (GATE, y))
    if len(term.conditions) > 1:
        wire(box("AND", (GATE, middle), 1.2, height).E, (BLOCK, middle))
    else:
        wire((GATE, middle), (BLOCK, middle))
    start = box(term.then, (BLOCK, middle), BLOCK_WIDTH, min(height, 2 * LINE)).E if term.then else (BLOCK, middle)
    wire(start, (BLOCK + BLOCK_WIDTH + 0.5, middle))
    return middle, top - height


def draw_logic(function: str) -> None:
    top, left = 0.0, BLOCK + BLOCK_WIDTH + 0.5
    for output, joining, terms in DIAGRAMS[function]:
        getattr(getattr(Signals(), function), output)
        first = top
        for term in terms:
            middle, foot = draw_term(term, top)
            top = foot - GAP / 2
        end: Point = (left, middle)
        if joining:
            end = box(joining, (left, (first + foot) / 2), 1.9, first - foot).E
        part.Arrow().at(end).tox(END + 0.6).label(output, loc="right")
        top -= GAP


STATES = {
    "READY": (0, 0),
    "DEAD": (6, 0),
    "CLOSING": (12, 0),
    "RECLAIM": (6, -7),
    "MANUAL": (0, -7),
    "LOCKED": (12, -3.5),
    "FAILED": (0, -10),
}


def draw_recloser() -> None:
    state = {}
    for name, at in STATES.items():
        getattr(recloser, name)
        state[name] = flow.RoundBox(w=2.4, h=1).right().at(at).anchor("center").label(name)

    def move(text: str, at: Point, *points: Point, align: str = "center") -> None:
        wire(*points[:-1])
        part.Arrow().at(points[-2]).to(points[-1])
        note(text, at, align)

    move("Reclosable trip", (3, 0.4), state["READY"].E, state["DEAD"].W)
    move("Dead time", (9, 0.4), state["DEAD"].E, state["CLOSING"].W)
    move("Blocked, moved,\nor did not close", (12.2, -1.7), state["CLOSING"].S, state["LOCKED"].N, align="left")
    move("Blocked, moved,\nor did not open", (8.9, -2.85), (6.7, -0.5), (6.7, -3.5), state["LOCKED"].W)
    move("Closed", (15.9, -4), state["CLOSING"].E, (15.7, 0), (15.7, -7.25), (7.2, -7.25), align="left")
    move("Closed by hand", (9.3, -6.35), (11.3, -4), (11.3, -6.75), (7.2, -6.75))
    move("Any other trip", (13.2, -5.6), (12.7, -5.2), (12.7, -4))
    move("Closed by hand", (3.7, -2.1), (5.3, -0.5), (5.3, -2.5), (0, -2.5), state["MANUAL"].N)
    move("Found open", (-0.9, -1.5), (-0.7, -0.5), (-0.7, -6.5), align="right")
    move("Reclaim time", (3.3, -4.1), (5.6, -6.5), (5.6, -4.5), (0.7, -4.5), (0.7, -0.5))
    move("Reclosable trip,\nwith a shot left", (6.5, -5.2), (6.3, -6.5), (6.3, -0.5), align="left")
    move("Closed", (3, -6.35), (1.2, -6.75), (4.8, -6.75))
    move("Found open", (3, -7.65), (4.8, -7.25), (1.2, -7.25))
    move("Reset, which also ends LOCKED", (0.2, -8.7), state["FAILED"].N, state["MANUAL"].S, align="left")
    move("Breaker failure, in any state", (2.9, -10), (2.7, -10), state["FAILED"].E, align="left")


def make() -> None:
    for function in DIAGRAMS:
        save_drawing(f"logic-{function}", partial(draw_logic, function))
    save_drawing("recloser", draw_recloser)
