"""The whole board: its converter, contact inputs and output relays, on the pins of `boards.pico.wiring`."""

from schemdraw import elements as part

from boards.pico import wiring
from docs.figures.saving import save_drawing
from docs.figures.shapes import Point, box, note, wire
from firmware.core.contacts import LOGGED

ROW = 0.85
PICO_LEFT, PICO_RIGHT = 12.0, 17.6
GREY = "#66707d"
HEADER_PINS = {gpio: gpio + 1 + (gpio + 2) // 4 for gpio in range(23)} | {26: 31}  # every fifth is a ground
ANALOG = "Va", "Vb", "Vc", "Ia", "Ib", "Ic", "Parallel or\ncore-balance 3I0"
CONVERTER = {
    "CONVST A, B": wiring.CONVST,
    "RESET": wiring.RESET,
    "RD/SCLK": wiring.SCLK,
    "CS": wiring.CS,
    "BUSY": wiring.BUSY,
    "DB7/DOUTA": wiring.DOUT,
}
INPUTS = "52a, pole A", "52a, pole B", "52a, pole C", "RECEIVE", "BLOCK RECLOSE"
OUTPUTS = {"TRIP": wiring.TRIP, "ALARM": wiring.ALARM, "HEALTHY": wiring.HEALTHY}
SCHEME_OUTPUTS = dict(zip(wiring.CONTACTS, [*LOGGED[:-1], "LOCKOUT"], strict=True))


def pin(gpio: int, y: float, on_left: bool) -> Point:
    x, inward = (PICO_LEFT, 0.2) if on_left else (PICO_RIGHT, -0.3)
    note(f"GP{gpio} ({HEADER_PINS[gpio]})", (x + inward, y), "left" if on_left else "right")
    return x, y


def converter() -> None:
    box("", (5.6, -3 * ROW), 5, 8 * ROW)
    note("AD7606", (8.1, ROW + 0.4), "center")
    box("Input\ncircuits", (2, -3 * ROW), 2.2, 8 * ROW)
    for row, name in enumerate(ANALOG):
        y = -row * ROW
        part.Line().at((1, y)).tox(2).idot(open=True).label(name, loc="left")
        wire((4.2, y), (5.6, y))
        note(f"V{row + 2}", (5.8, y))
    for row, (name, gpio) in enumerate(CONVERTER.items()):
        note(name, (10.3, -row * ROW), "right")
        wire((10.6, -row * ROW), pin(gpio, -row * ROW, True))
    note("VDRIVE", (10.3, -6 * ROW), "right")
    wire((10.6, -6 * ROW), (PICO_LEFT, -6 * ROW))
    note("3V3 (36)", (PICO_LEFT + 0.2, -6 * ROW))


def contact_inputs(top: float) -> None:
    box("Contact\ninput circuits", (5.6, top - 2 * ROW), 5, 5 * ROW)
    note("For a scheme only", (8.1, top + 0.9), "center", GREY)
    for row, name in enumerate(INPUTS):
        y = top - row * ROW
        part.Switch().at((2, y)).tox(5.6)
        note(name, (1.7, y), "right")
        wire((10.6, y), pin(wiring.INPUTS + row, y, True))


def relay(name: str, gpio: int, y: float) -> None:
    """A driver, its coil and its normally open contact."""
    start = pin(gpio, y, False)
    coil = box("K", (PICO_RIGHT + 1, y), 0.9, 0.6)
    wire(start, coil.W)
    part.Line().at(coil.E).right(0.8).linestyle(":")
    part.Switch().at((PICO_RIGHT + 3, y)).right(2)
    note(name, (PICO_RIGHT + 5.3, y))


def board() -> None:
    box("", (PICO_LEFT, -6.25 * ROW), PICO_RIGHT - PICO_LEFT, 14.5 * ROW)
    note("Pico (header pins in brackets)", ((PICO_LEFT + PICO_RIGHT) / 2, ROW + 0.4), "center")
    converter()
    contact_inputs(-9 * ROW)
    note("Driver and relay", (PICO_RIGHT + 1, ROW), colour=GREY)
    for row, (name, gpio) in enumerate(OUTPUTS.items()):
        relay(name, gpio, -row * ROW)
    pulse = pin(wiring.PULSE, -4 * ROW, False)
    part.Arrow().at(pulse).right(1.5).label("Pulse driver, if any", loc="right")
    note("For a scheme only", (PICO_RIGHT + 1, -6 * ROW), colour=GREY)
    for row, (gpio, name) in enumerate(SCHEME_OUTPUTS.items(), 7):
        relay(name, gpio, -row * ROW)


def make() -> None:
    save_drawing("wiring", board)
