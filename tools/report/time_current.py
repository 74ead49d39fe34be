"""The overcurrent elements' time-current curves, with a fault's currents marked on them."""

import math
from typing import Any

import numpy as np

from host_sim.rig.traces import Traces
from host_sim.settings.compile.overcurrent import LAST_MULTIPLE, operate_s
from host_sim.settings.protection import Overcurrent
from host_sim.settings.schema import Settings
from tools.report.plotting import PHASE_COLOURS, RED, Figure, Trace, axis, curve, dots, figure

FASTEST_S, SLOWEST_S = 0.01, 100.0
FILTER_S = 0.02  # an element with no delay takes about this long


def plane(settings: Settings, traces: Traces, frame: int | None, event: dict[str, Any] | None) -> Figure | None:
    """The currents are those at `frame`. None if no overcurrent element is set."""
    phases = [0j if frame is None else complex(traces.phasors[role][frame]) for role in ("ia", "ib", "ic")]
    elements = (
        ("P", "Phase", settings.overcurrent.phase, max(map(abs, phases)), PHASE_COLOURS["a"]),
        ("G", "Ground", settings.overcurrent.ground, abs(sum(phases)), PHASE_COLOURS["c"]),
    )
    tables = [table for _, _, table, _, _ in elements if table]
    if not tables:
        return None
    pickups_a = [amps for table in tables for amps in (table.pickup_a, table.instantaneous_a) if amps]
    least_a, most_a = min(pickups_a) / 4, max(10 * max(pickups_a), 2 * max(map(abs, phases)))
    data: list[Trace] = []
    for letter, name, table, amps, colour in elements:
        if table:
            numbers = ["50" + letter] * bool(table.instantaneous_a) + ["51" + letter] * bool(table.pickup_a)
            data.append(curve(_outline(table, most_a), ", ".join(numbers), colour, 2))
            if amps > least_a:
                data += _marks(f"{name} current", amps, colour, numbers, event)
    axes: dict[str, Any] = {
        "xaxis": axis("Current (primary A)", type="log", range=[math.log10(least_a), math.log10(most_a)], dtick="D2"),
        "yaxis": axis("Time (s)", type="log", range=[math.log10(FASTEST_S / 2), math.log10(SLOWEST_S)], dtick=1),
    }
    return figure(data, 400, **axes)


def _outline(table: Overcurrent, most_a: float) -> list[complex]:
    """The faster of the two elements at each current."""
    starts_a = [amps for amps in (table.pickup_a, table.instantaneous_a) if amps]
    sweep = [amps * (1 + excess) for amps in starts_a for excess in (-1e-6, *np.geomspace(1e-6, LAST_MULTIPLE, 120))]
    currents_a = [amps for amps in sorted([*sweep, most_a]) if amps <= most_a]
    return [complex(amps, min(max(operate_s(table, amps), FILTER_S), 10 * SLOWEST_S)) for amps in currents_a]


def _marks(name: str, amps: float, colour: str, numbers: list[str], event: dict[str, Any] | None) -> list[Trace]:
    """An upright line at the current, and a point where one of these elements tripped."""
    upright = [complex(amps, FASTEST_S / 10), complex(amps, 10 * SLOWEST_S)]
    marks = [curve(upright, f"{name}, {amps:.0f} A", colour, 1, "dash")]
    for trip in [trip for trip in (event or {}).get("trips", []) if trip["element"] in numbers][:1]:
        assert event is not None
        after_s = max(trip["time_s"] - event["inception_s"], FASTEST_S / 2)
        marks.append(dots([complex(amps, after_s)], f"{trip['element']} trip, {after_s:.3g} s", RED, "diamond"))
    return marks
