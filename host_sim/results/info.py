"""Describes a record: as JSON, and as text."""

import unicodedata
from typing import Any

import numpy as np
from numpy.typing import NDArray

from host_sim.errors import printable
from host_sim.records.channels.survey import measured_hz
from host_sim.records.record import Analog, Record, Status, missing_warning
from host_sim.records.waveform import nominal
from host_sim.results import device

_SAME_RATE = 0.05  # recorders that track the frequency wander by less


def describe(record: Record) -> dict[str, Any]:
    warnings = record.warnings + missing_warning(record.analog)
    if (found_hz := measured_hz(record)) and nominal(found_hz) != nominal(record.frequency_hz):
        warnings.append(f"the header says {record.frequency_hz:g} Hz but the waveforms are near {found_hz:.0f} Hz")
    return {
        "record": record.source,
        "format": record.form,
        "station": record.station,
        "device": record.device,
        "finding": device.describe(record),
        "start": record.start and record.start.isoformat(),
        "trigger_s": record.trigger_s,
        "frequency_hz": record.frequency_hz,
        "samples": len(record.times_s),
        "duration_s": round(float(record.times_s[-1]), 9),
        "rates": _rates(record.times_s),
        "analog": [_analog(number, channel) for number, channel in enumerate(record.analog, 1)],
        "status": [_status(number, channel, record.times_s) for number, channel in enumerate(record.status, 1)],
        "warnings": warnings,
    }


def _rates(times_s: NDArray[np.float64]) -> list[dict[str, float]]:
    """The stretches of steady rate. One interval on its own is a gap."""
    steps_s = np.diff(times_s)
    changes = np.abs(np.diff(steps_s)) > _SAME_RATE * steps_s[1:] + 1.5e-6  # stamps are rounded to a microsecond
    edges = [0, *(np.flatnonzero(changes) + 1).tolist(), len(steps_s)]
    return [
        {
            "rate_hz": float(f"{(last - first) / (times_s[last] - times_s[first]):.6g}"),
            "from_s": round(float(times_s[first]), 9),
            "to_s": round(float(times_s[last]), 9),
        }
        for first, last in zip(edges, edges[1:], strict=False)
        if last - first > 1 or len(steps_s) == last - first == 1
    ]


def _analog(number: int, channel: Analog) -> dict[str, Any]:
    present = channel.values[np.isfinite(channel.values)]
    return {
        "number": number,
        "name": channel.name,
        "unit": channel.unit,
        "phase": channel.phase,
        "circuit": channel.circuit,
        "ratio": [channel.primary, channel.secondary] if channel.side_stated else None,
        "values": ("secondary" if channel.is_secondary else "primary") if channel.side_stated else None,
        "skew_s": channel.skew_s,
        "min": float(present.min()) if len(present) else None,
        "max": float(present.max()) if len(present) else None,
        "missing": len(channel.values) - len(present),
    }


def _status(number: int, channel: Status, times_s: NDArray[np.float64]) -> dict[str, Any]:
    changes = np.flatnonzero(channel.values[1:] != channel.values[:-1]) + 1
    return {
        "number": number,
        "name": channel.name,
        "initial": bool(channel.values[0]),
        "changes": len(changes),
        "first_change_s": round(float(times_s[changes[0]]), 9) if len(changes) else None,
    }


def summary(info: dict[str, Any]) -> str:
    """The text form of what `describe` returns."""
    rates = [f"{rate['rate_hz']:g} Hz from {rate['from_s']:.3f} s" for rate in info["rates"]]
    rate = (
        f"{info['rates'][0]['rate_hz']:g} Hz" if len(rates) == 1 else ", ".join(rates[:6]) + ", ..." * (len(rates) > 6)
    )
    trigger = "" if info["trigger_s"] is None else f", trigger after {info['trigger_s']:.4f} s"
    lines = _table(
        [
            ["Record", f"{info['record']} ({info['format']})"],
            ["Station", ", ".join(filter(None, (info["station"], info["device"]))) or "not given"],
            ["Start", (info["start"] or "not given").replace("T", " ") + trigger],
            ["Length", f"{info['samples']} samples, {info['duration_s']:.4f} s"],
            ["Rate", rate or "uneven"],
            ["System", f"{info['frequency_hz']:g} Hz" if info["frequency_hz"] else "no frequency given"],
            *([["Finding", device.words(info["finding"])]] if info["finding"] else []),
        ]
    )
    lines += ["", f"Analog channels: {len(info['analog'])}"]
    if info["analog"]:
        lines += _table(
            [["No.", "Name", "Phase", "Unit", "Min", "Max", "Values"], *map(_analog_row, info["analog"])], "  "
        )
    changing = sorted((c for c in info["status"] if c["changes"]), key=lambda c: c["first_change_s"])
    lines += [
        "",
        f"Status channels: {len(info['status'])}" + f", of which {len(changing)} change" * bool(info["status"]),
    ]
    if changing:
        lines += _table([["No.", "Name", "First change", "Changes"], *map(_status_row, changing)], "  ")
    lines += [""] * bool(info["warnings"]) + [f"Warning: {printable(warning)}" for warning in info["warnings"]]
    return "\n".join(lines)


def _analog_row(channel: dict[str, Any]) -> list[str]:
    extremes = ["-" if channel[key] is None else f"{channel[key]:.5g}" for key in ("min", "max")]
    side = "{}, {:g}:{:g}".format(channel["values"], *channel["ratio"]) if channel["values"] else "not stated"
    return [str(channel["number"]), channel["name"], channel["phase"], channel["unit"], *extremes, side]


def _status_row(channel: dict[str, Any]) -> list[str]:
    first = f"{'off' if channel['initial'] else 'on'} at {channel['first_change_s']:.4f} s"
    return [str(channel["number"]), channel["name"], first, str(channel["changes"])]


def _table(rows: list[list[str]], indent: str = "") -> list[str]:
    rows = [[printable(cell) for cell in row] for row in rows]
    widths = [min(64, max(map(_width, column))) for column in zip(*rows, strict=True)]
    padded = [[cell + " " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)] for row in rows]
    return [(indent + "  ".join(row)).rstrip() for row in padded]


def _width(text: str) -> int:
    """Columns on a terminal, where a Chinese character takes two."""
    return sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in text)
