"""Runs the cases, turns the probe's microseconds into the budget's figures, and says them."""

from collections.abc import Callable, Iterable
from typing import Any

from firmware.core.frame import SAMPLES_PER_CYCLE
from host_sim.errors import InputError
from tools.bench.cases import Case
from tools.bench.runs import Result, Run
from tools.build.kernels import Target

MOST_CYCLES = 20_000
MOST_LOCATION_S = 0.3
LEAST_HEAP_BYTES = 40 * 1024

_DETAILS: list[tuple[Target, bool]] = [("bytecode", False), ("viper", False), ("thumb", True)]

Figures = dict[str, Any]
Runner = Callable[[list[Run]], Iterable[Result]]


def measure(cases: list[Case], runner: Runner, quick: bool = False) -> Figures:
    """Unless `quick`, each relay kind's slowest case is also run as bytecode, as Viper and with its call timed."""
    results = runner([Run(case, "thumb", len(case.frames)) for case in cases])
    rows = [_budget(case, result) for case, result in zip(cases, results, strict=True)]
    timed = [(case, row) for case, row in zip(cases, rows, strict=True) if not row["allocates"]]
    slowest = {row["kind"]: (case, row) for case, row in sorted(timed, key=lambda pair: _cycles_of(pair[1]))}
    detailed = [] if quick else list(slowest.values())
    runs = [
        Run(case, target, row["busy_until_frame"], profile) for case, row in detailed for target, profile in _DETAILS
    ]
    details = iter(runner(runs) if runs else [])
    for case, row in detailed:
        bytecode, viper, profile = next(details), next(details), _checked(case, next(details))
        row["viper_cycles_per_sample"] = _worst_if_it_fits(case, viper)
        row["bytecode_cycles_per_sample"] = _worst_if_it_fits(case, bytecode)
        kernels = sorted(profile["kernels_us"].items(), key=lambda item: -item[1])
        row["kernel_cycles"] = {name: _cycles(profile, worst_us) for name, worst_us in kernels}

    def extreme(choose: Callable[..., Any], key: str) -> Any:
        return choose((row[key] for row in rows if row.get(key) is not None), default=None)

    figures = {
        "worst_cycles_per_sample": extreme(max, "worst_cycles_per_sample"),
        "viper_cycles_per_sample": extreme(max, "viper_cycles_per_sample"),
        "bytecode_cycles_per_sample": extreme(max, "bytecode_cycles_per_sample"),
        "allocates": extreme(max, "allocates"),
        "location_s": extreme(max, "location_s"),
        "heap_free_bytes": extreme(min, "heap_free_bytes"),
        "clock_hz": extreme(max, "clock_hz"),
    }
    return figures | {"misses": _misses(figures), "cases": rows}


def _cycles_of(row: Figures) -> int:
    return int(row["worst_cycles_per_sample"])


def _checked(case: Case, result: Result) -> Result:
    if "error" in result:
        raise InputError(case.name, f"the firmware stopped: {result['error']}")
    return result


def _worst_if_it_fits(case: Case, result: Result) -> int | None:
    """The builds for comparison are several times the size of the flashed one."""
    if any(cause in result.get("error", "") for cause in ("ImportError", "MemoryError")):
        return None
    return _cycles(_checked(case, result), result["worst_us"])


def _cycles(result: Result, duration_us: float) -> int:
    return int(round(duration_us * result["clock_hz"] / 1e6))


def _budget(case: Case, result: Result) -> Figures:
    row = {
        "name": case.name,
        "kind": case.config["kind"],
        "allocates": result.get("error", "").startswith("MemoryError"),
    }
    if row["allocates"]:
        return row
    event = _checked(case, result)["event"] or {}
    rate_hz = case.config["frequency_hz"] * SAMPLES_PER_CYCLE
    quiet_cycles = _cycles(result, result["last_cycle_us"] / SAMPLES_PER_CYCLE)
    trips = {element: frame for frame, element, change in event.get("log", []) if change == "trip"}
    location_s = None
    if event.get("location"):
        # The sample path goes on meanwhile, and takes its share of the processor.
        spare_share = 1 - quiet_cycles * rate_hz / result["clock_hz"]
        waiting_s = (result["event_frame"] - (event["clearing"] or result["event_frame"])) / rate_hz
        location_s = round(waiting_s + result["background_us"] / 1e6 / max(spare_share, 1e-3), 3)
    return row | {
        "clock_hz": result["clock_hz"],
        "worst_cycles_per_sample": _cycles(result, result["worst_us"]),
        "worst_frame": result["worst_frame"],
        "busy_until_frame": min(max([result["worst_frame"], *trips.values()]) + SAMPLES_PER_CYCLE, len(case.frames)),
        "quiet_cycles_per_sample": quiet_cycles,
        "trips": sorted(trips),
        "location_s": location_s,
        "heap_free_bytes": result["heap_free_bytes"],
    }


def _misses(figures: Figures) -> list[str]:
    missed = {
        "worst_cycles_per_sample": (figures["worst_cycles_per_sample"] or 0) > MOST_CYCLES,
        "allocates": figures["allocates"],
        "location_s": (figures["location_s"] or 0) > MOST_LOCATION_S,
        "heap_free_bytes": (figures["heap_free_bytes"] or LEAST_HEAP_BYTES) < LEAST_HEAP_BYTES,
    }
    return [key for key in missed if missed[key]]


def summary(figures: Figures) -> str:
    def shown(value: float | None) -> str:
        return "-" if value is None else f"{value:,}"

    columns = {
        "worst_cycles_per_sample": "worst sample",
        "quiet_cycles_per_sample": "quiet sample",
        "viper_cycles_per_sample": "as Viper",
        "bytecode_cycles_per_sample": "as bytecode",
        "location_s": "location, s",
        "heap_free_bytes": "heap free",
    }
    lines = [f"{'case':<18}" + "".join(f"{title:>14}" for title in columns.values())]
    lines += [
        f"{row['name']:<18}" + "".join(f"{shown(row.get(key)):>14}" for key in columns) for row in figures["cases"]
    ]
    for row in figures["cases"]:
        if "kernel_cycles" in row:
            lines += ["", f"The longest call of machine code in {row['name']}, in cycles:"]
            lines += [f"{cycles:>8,}  {name}" for name, cycles in row["kernel_cycles"].items()]
    verdicts = {
        "worst_cycles_per_sample": f"Worst sample: {{}} cycles (budget {MOST_CYCLES:,})",
        "allocates": f"Allocation in the sample path: {'yes' if figures['allocates'] else 'none'}",
        "location_s": f"Clearing to location: {{}} s (budget {MOST_LOCATION_S:g})",
        "heap_free_bytes": f"Heap free: {{}} bytes (budget {LEAST_HEAP_BYTES:,} or more)",
    }
    lines.append("")
    for key, text in verdicts.items():
        if figures[key] is not None:
            lines.append(text.format(shown(figures[key])) + (": MISSED" if key in figures["misses"] else ""))
    return "\n".join(lines)
