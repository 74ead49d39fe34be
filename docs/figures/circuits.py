"""The board's analog inputs and its supply. The inputs' values come from the netlist."""

import re
from collections.abc import Callable

from schemdraw import elements as part

from docs.figures.saving import ROOT, save_drawing
from docs.figures.shapes import Point, note, wire

NETLIST = (ROOT / "boards/pico/front_end.cir").read_text().partition(".ends")[2]
VALUES = dict(re.findall(r"^([RC]\d+) \w+ \w+ \{?([\d.]+[kn]?)", NETLIST, re.M))


def named(name: str) -> str:
    return f"{name}\n{VALUES[name]}"


def to_ground(kind: Callable[[], part.Element2Term], at: Point, label: str) -> None:
    part.Dot().at(at)
    end = kind().at(at).down(2.2).label(label, loc="bottom").end
    part.Ground().at(end)


def transformer(x: float, name: str, burden: str) -> tuple[Point, Point]:
    """With its burden and clamp. Returns the ends of its primary."""
    core = part.Transformer(t1=5, t2=5).right().at((x, 0)).anchor("p1").label(name, loc="top", ofst=0.3)
    part.Ground().at(core.s2)
    wire(core.s1, (x + 5.5, 0))
    to_ground(part.Resistor, (x + 2.2, 0), named(burden))
    to_ground(part.DiodeTVS, (x + 4.2, 0), "D1")
    part.Tag().right().at((x + 5.5, 0)).label("IN")
    return core.p1, core.p2


def transformers() -> None:
    top, bottom = transformer(5.5, "T1  1000:1000", "R3")
    part.Resistor().at((0, 0)).right(2.2).label(named("R1")).idot(open=True).label("VT", loc="left")
    part.Resistor().right(2.2).label(named("R2"))
    part.Line().to(top)
    part.Line().at(bottom).tox(0).dot(open=True).label("N", loc="left")
    top, bottom = transformer(16.5, "T2  1:2000", "R9")
    note(f"For a core-balance CT, R11 ({VALUES['R11']}) takes R9's place", (19.5, 1.5), "center")
    part.Line().at(top).left(1.5).dot(open=True).label("CT", loc="left")
    part.Line().at(bottom).left(1.5).dot(open=True).label("return", loc="left")


def amplifier(y: float) -> None:
    part.Tag().left().at((1.5, y)).label("IN")
    series = part.Resistor().at((1.5, y)).right(2.5).label(named("R4"))
    gain = part.Opamp(leads=True).right().flip().at(series.end).anchor("in2").label("U1A", loc="center", ofst=0)
    tap = (gain.in1.x, y - 3)
    wire(gain.in1, tap)
    to_ground(part.Resistor, tap, named("R6"))
    part.Resistor().at(tap).tox(gain.out).label(named("R5"), loc="bottom")
    part.Line().toy(gain.out).dot()
    middle = part.Resistor().at(gain.out).right(2.8).label(named("R7")).dot().end
    filtered = part.Resistor().right(2.8).label(named("R8")).end
    to_ground(part.Capacitor, filtered, named("C3"))
    lead = part.Line().at(filtered).right(2)
    buffer = part.Opamp(leads=True).right().flip().at(lead.end).anchor("in2").label("U1B", loc="center", ofst=0)
    wire(buffer.in1, (buffer.in1.x, y - 3.2), (buffer.out.x, y - 3.2), buffer.out, (buffer.out.x, y + 1))
    wire(middle, (middle.x, y + 1))
    part.Capacitor().tox(buffer.out).label(f"C1, C2: {VALUES['C1']} each, in parallel")
    part.Line().at(buffer.out).right(1).idot().dot(open=True).label("AD7606\nV2 to V8", loc="right")


def inputs() -> None:
    transformers()
    amplifier(-5.5)


def supply() -> None:
    part.Line().at((0, 0)).right(8).idot(open=True).label("5 V", loc="left")
    to_ground(lambda: part.Capacitor(polar=True), (1, 0), "C4\n1000µ")
    for y, label in (3, "U3, the ±12 V converter, and the relays' coils"), (0, "AD7606 AVCC"):
        part.Line().at((8, y)).tox(13).dot(open=True).label(label, loc="right")
    wire((1, 0), (1, 3), (8, 3))
    part.Schottky().at((1, 1.5)).tox(13).idot().dot(open=True).label("D2").label("Pico VSYS (pin 39)", loc="right")
    part.Schottky().at((11, -2.2)).toy(0).idot().dot().label("D3")
    part.Line().at((11, -2.2)).tox(13).dot(open=True).label("AD7606 VDRIVE, from Pico 3V3 (pin 36)", loc="right")
    pins = [part.IcPin(name=name, side=side) for name, side in (("VDD", "top"), ("VSS", "bottom"), ("RST", "right"))]
    monitor = part.Ic(pins=pins, size=(2.8, 2.4)).right().at((5, -2)).anchor("VDD").label("U2", loc="left")
    part.Line().at(monitor.VDD).toy(0).dot()
    part.Ground().at(monitor.VSS)
    part.Line().at(monitor.RST).tox(13).dot(open=True).label("Pico 3V3_EN (pin 37)", loc="right")
    to_ground(part.Resistor, (9, monitor.RST.y), "R10\n5.6k")


def make() -> None:
    save_drawing("inputs", inputs)
    save_drawing("supply", supply)
