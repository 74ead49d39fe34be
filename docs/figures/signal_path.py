"""The way from the instrument transformers, or from a record, to a trip and an answer."""

from schemdraw import elements as part
from schemdraw import flow

from docs.figures.saving import save_drawing
from docs.figures.shapes import box, note, wire
from firmware.core.frame import SAMPLES_PER_CYCLE

WIDTH, HEIGHT, PITCH = 3.7, 1.8, 4.5
BLUE, AMBER = "#e3f0f8", "#fcf1dc"


def chain(texts: list[str], y: float) -> list[part.Element]:
    boxes = [box(text, (k * PITCH, y), WIDTH, HEIGHT) for k, text in enumerate(texts)]
    for one, other in zip(boxes, boxes[1:], strict=False):
        part.Arrow().at(one.E).to(other.W)
    return boxes


def stage(title: str, texts: list[str], y: float, colour: str, result: str) -> list[part.Element]:
    flow.Box(w=4 * PITCH + 0.2, h=3.1, lw=0).right().at((-0.5, y + 0.25)).anchor("W").fill(colour).zorder(0)
    note(title, (3 * PITCH + WIDTH, y + 1.35), "right")
    boxes = chain(texts, y)
    part.Arrow().at(boxes[-1].E).right(1.2).label(result, loc="right")
    return boxes


def signal_path() -> None:
    board = chain(["On a board:\nCTs and VTs", "Input transformers,\nanti-alias filter", "AD7606\nconverter"], 6.8)
    host = chain(["On a PC:\na record", "Channel search\nand checks", "Virtual ADC"], 4.5)
    every_frame = [
        "Filters, phasors,\nsequence\ncomponents",
        "Supervision,\nand six loops'\nimpedances",
        "Elements:\n21, 50, 51,\n67, 78 or 87",
        "Trip logic,\nscheme,\nrecloser",
    ]
    path = stage("Sample path: every frame, in an interrupt", every_frame, 0.4, BLUE, "Trip and\ncontacts")
    every_fault = ["Captured\nwaveforms", "Inception, type,\nsteady window", "Fault locators", "Distance\nand range"]
    after = stage("Background: once for each fault", every_fault, -3.2, AMBER, "Log, JSON,\nreport")
    edge = 3 * PITCH
    wire(board[-1].E, (edge, 6.8), (edge, 2.9), (WIDTH / 2, 2.9))
    part.Line().at(host[-1].E).tox(edge).dot()
    note(f"Frames of 16-bit counts,\n{SAMPLES_PER_CYCLE} to a cycle", (edge + 0.4, 4.5))
    part.Arrow().at((WIDTH / 2, 2.9)).to(path[0].N)
    part.Arrow().at(path[0].S).to(after[0].N)


def make() -> None:
    save_drawing("signal-path", signal_path)
