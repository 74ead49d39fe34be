"""Records as an SEL relay's event report, and as a table."""

import numpy as np

from host_sim.rig import adc
from tests.support.recordings import example

SEL_SETTINGS = """Line Configuration
CTRW    := 400      CTRX    := 200      PTRY    := 2000.0   VNOMY   := 115
Z1MAG   := 11.318   Z1ANG   := 83.74    Z0MAG   := 20.367   Z0ANG   := 77.89
EFLOC   := Y        LL      := 62.14
SID     := "São João"
"""


def summed(row):
    return f'{row},"{sum((row + ",").encode("latin-1")) % 65536:04X}"'


def event_report(rows, per_cycle, fault_a=0, trip_row=3, location="25.60", newline="\r\n"):
    """`rows` hold IA, IB and IC in amperes, and VA, VB and VC in kilovolts."""
    lines = [
        '"FID"',
        '"FID=SEL-000-R100"',
        '"MONTH","DAY","YEAR","HOUR","MIN","SEC","MSEC"',
        "3,2,2021,10,11,12,500",
        '"FREQ","SAM/CYC_A","SAM/CYC_D","NUM_OF_CYC","EVENT","LOCATION","IA"',
        f'60.00,{per_cycle},4,{len(rows) // per_cycle},"AG T",{location},{fault_a:.0f}',
        '"IA","IB","IC","VA(kV)","VBkV","VC","TRIG","* 51G * * * * * * TRIP"',
    ]
    for k, row in enumerate(rows):
        bits = f'"40{"8" if k >= trip_row else "0"}0"' if k % 2 or not k else ""
        lines.append(",".join([*(f"{value:.3f}" for value in row), ">" if k == 1 else " ", bits]))
    text = newline.join(map(summed, [*lines, '"SETTINGS"'])) + newline + f'"{SEL_SETTINGS}","0000"\n\x1a\x1a'
    return text.encode("latin-1")


def example_report(per_cycle, filtered):
    """The example's fault, which the relay trips at 0.125 s. Filtered values peak at their rms."""
    sampled = adc.sample(*example())
    scale = sampled.scale
    values = sampled.frames[:, [3, 4, 5, 0, 1, 2]] * np.repeat([scale.amps_per_count, scale.volts_per_count / 1e3], 3)
    cosine = np.cos(2 * np.pi * np.arange(32) / 32) / 16 / np.sqrt(2)
    smooth = np.transpose([np.convolve(column, cosine, "valid") for column in values.T])
    rows = (smooth if filtered else values)[:: 32 // per_cycle]
    return event_report(rows, per_cycle, smooth[:, 0].max(), 15 * per_cycle // 2 | 1)


def example_table(headings="t (s),Va (kV),Vb (kV),Vc (kV),Ia (A),Ib (A),Ic (A)"):
    sampled = adc.sample(*example())
    scale = sampled.scale
    values = sampled.frames[:, :6] * np.repeat([scale.volts_per_count / 1e3, scale.amps_per_count], 3)
    rows = (",".join(f"{x:.7g}" for x in (k / scale.rate_hz, *row)) for k, row in enumerate(values))
    return "\n".join([headings, *rows]) + "\n"
