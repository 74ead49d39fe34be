"""Small records, in memory and as hand-made COMTRADE text, for testing the way from a file to frames."""

import struct
from dataclasses import replace
from pathlib import Path

import numpy as np
from msgspec import structs

from host_sim.files import toml_file
from host_sim.records import comtrade
from host_sim.records.record import Analog, Record
from host_sim.settings import schema
from host_sim.settings.inputs import Channels
from host_sim.settings.schema import Settings

EXAMPLE = Path(__file__).parents[2] / "examples" / "records" / "ag_fault.cfg"

LINE = "[line]\nlength_km = 100\nz1_ohm = [4, 40]\nz0_ohm = [20, 120]\n"
TRANSFORMER = '[transformer]\npower_mva = 50\nvoltage_kv = [115, 13.8]\nvector_group = "Dyn1"\n'
PEAK_V = 230e3 * np.sqrt(2 / 3)

HEADER = """STATION,DEVICE,1999
4,2A,2D
1,VA,A,bus,kV,0.5,1,10,-32767,32767,230000,115,P
2,IA,A,line,A,0.25,0,0,-32767,32767,1200,5,S
1,TRIP,,,0
2,CLOSED,,,1
60
1
1000,4
02/03/2021,10:11:12.500000
02/03/2021,10:11:12.502000
ASCII
1
"""
ROWS = [(1, 0, 10, -4, 0, 1), (2, 1000, 20, -8, 0, 1), (3, 2000, -30, 12, 1, 1), (4, 3000, 40, 16, 1, 0)]


def settings_of(extra="", base=LINE):
    return toml_file.convert(toml_file.parse(base + extra, "test.toml"), Settings, "test.toml")


def ascii_data(rows=ROWS):
    return "".join(",".join(map(str, row)) + "\r\n" for row in rows).encode()


def binary_data(rows=ROWS, code="h"):
    return b"".join(struct.pack(f"<II2{code}H", *row[:4], row[4] | row[5] << 1) for row in rows)


def save(folder, header=HEADER, data=None, names=("r.cfg", "r.dat")):
    (folder / names[0]).write_bytes(header if isinstance(header, bytes) else header.encode())
    (folder / names[1]).write_bytes(ascii_data() if data is None else data)
    return folder / names[0]


def three_phase(names, unit, peak, times_s, hz=50, angle_deg=0, phases=("", "", ""), **more):
    """A balanced ABC set. `names` is a list, or one string of names with spaces between."""
    names = names.split() if isinstance(names, str) else names
    angles = 2 * np.pi * hz * times_s + np.radians(angle_deg)
    return [
        Analog(name, unit, peak * np.cos(angles - 2 * np.pi * k / 3), phases[k], **more) for k, name in enumerate(names)
    ]


def line_record(times_s=None, hz=50, label_hz=50):
    """Steady load on a 230 kV line, in primary values."""
    times_s = np.arange(800) / 4000 if times_s is None else times_s
    voltages = three_phase("VA VB VC", "V", PEAK_V, times_s, hz, primary=230e3, secondary=115)
    currents = three_phase("IA IB IC", "A", 800, times_s, hz, -20, primary=1200, secondary=5)
    return Record("r.cfg", label_hz, times_s, voltages + currents)


def with_values(record, change, names=None):
    """A copy in which `change(values)` gives the values of the channels named, or of all."""
    analog = [replace(c, values=change(c.values.copy())) if c.name in (names or [c.name]) else c for c in record.analog]
    return replace(record, analog=analog)


def example():
    """An AG fault at 60 Hz from 0.086 s, with its channels named VA to IC, and its line."""
    record = comtrade.read(EXAMPLE)
    record.analog = [replace(c, name=name) for c, name in zip(record.analog, "VA VB VC IA IB IC".split(), strict=True)]
    return record, structs.replace(schema.load(EXAMPLE.with_suffix(".toml")), channels=Channels())


def transformer_record(low_first=False, names=("IA1 IB1 IC1", "IA2 IB2 IC2"), ratios=((1, 1), (1, 1)), load=1):
    """Load through the transformer of `TRANSFORMER`."""
    times_s = np.arange(800) / 4000
    windings = [
        three_phase(n, "A", load * 30e3 / kv, times_s, 50, angle, primary=ratio[0], secondary=ratio[1])
        for n, kv, angle, ratio in zip(names, (115, 13.8), (0, 150), ratios, strict=True)
    ]
    return Record("r.cfg", 50, times_s, windings[low_first] + windings[not low_first])
