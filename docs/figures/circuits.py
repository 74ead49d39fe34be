"""The board's inputs, outputs and supply. The values that ngspice checks come from the netlists."""

import re
from collections.abc import Callable

from schemdraw import elements as part

from docs.figures.saving import ROOT, save_drawing
from docs.figures.shapes import Point, note, wire

NETLIST = "".join(path.read_text().partition(".ends")[2] for path in sorted(ROOT.glob("boards/pico/*.cir")))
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


def contact_input() -> None:
    part.Switch().at((0, 0)).right(2.2).idot(open=True).label("Battery +", loc="left").label("The plant's\ncontact")
    part.Line().right(0.6).dot()
    part.Resistor().right(2.4).label("R12")
    part.Zener().right(2.2).reverse().label("D4")
    wire((7.4, 0), (12, 0))
    part.Line().at((0, -3)).tox(12).idot(open=True).label("Battery −", loc="left")
    for x, element, label in (
        (2.8, part.ResistorVar, "RV1"),
        (7.6, part.Resistor, named("R13")),
        (9.6, lambda: part.Diode().reverse(), "D5"),
    ):
        element().at((x, 0)).down(3).idot().dot().label(label, loc="bottom")
    coupler = part.Optocoupler(box=False).right().at((12, -0.75)).anchor("anode").label("U4", loc="top", ofst=0.4)
    wire((12, 0), coupler.anode)
    wire(coupler.cathode, (12, -3))
    x = coupler.collector.x
    part.Ground().at(coupler.emitter)
    wire(coupler.collector, (x, 0))
    part.Line().tox(x + 5).dot(open=True).label("GP8 to GP12", loc="right")
    to_ground(part.Capacitor, (x + 1.8, 0), named("C5"))
    pull_up = part.Resistor().at((x + 3.6, 0)).up(2).idot().label(named("R14"), loc="bottom")
    part.Vdd().at(pull_up.end).label("3V3")


def output_relay(y: float) -> None:
    base = part.Resistor().at((0, y)).right(3).idot(open=True).label("GPIO", loc="left").label(named("R15")).end
    to_ground(part.Resistor, base, named("R16"))
    lead = part.Line().at(base).right(1.8)
    switch = part.BjtNpn(circle=True).right().at(lead.end).anchor("base").label("Q1", loc="right")
    part.Ground().at(switch.emitter)
    x, low = switch.collector.x, switch.collector.y + 0.3
    wire(switch.collector, (x, low))
    coil = part.Inductor2(loops=4).at((x, low)).up(2.2).idot().dot().label("K1", loc="bottom")
    part.Vdd().at(coil.end).label("5 V")
    wire((x, low), (x - 1.6, low))
    part.Diode().up(2.2).label("D6")
    part.Line().tox(x)
    y = low + 1.1
    part.Line().at((10, y)).right(0.6).idot(open=True).label("Battery +", loc="left").dot()
    part.Switch().right(2.6).label("K1").dot()
    part.Line().right(0.8).dot(open=True)
    part.Switch().right(2.4).label("52a")
    part.Inductor2(loops=4).right(2.6).label("Trip coil").dot(open=True).label("Battery −", loc="right")
    note("The breaker's own parts", (16.5, y - 1), "center", "#66707d")
    wire((10.6, y), (10.6, y - 1.6))
    part.ResistorVar().right(2.6).label("RV2", loc="bottom")
    part.Line().toy(y)


def contacts() -> None:
    contact_input()
    output_relay(-8.5)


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
    save_drawing("contacts", contacts)
    save_drawing("supply", supply)
