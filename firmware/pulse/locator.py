"""From a healthy and a faulted response to a distance, and to the sections on which that distance may lie.

Times of travel are one way, from the bus, in Q8 ticks: a sample lasts 2**tick_shift ticks.
"""

from firmware.core.fixed import ONE, clamp, div, isqrt, solve, sum_of_products
from firmware.pulse.echo import Echo
from firmware.pulse.waveguide import UNIT, Waveguide

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.pulse.settings import PulseConfig, SectionSettings

RISES_FITTED = 6  # how far past the departure the fit looks, in rise times of the pulse
STEPS = 6
NUDGE = 2  # ticks, for the derivative by place
STRIDE = 6 << 8  # the longest step
POOR_FIT = 1 << 15  # Q16: half of the difference is left unexplained


def locate(healthy: "list[int]", faulted: "list[int]", config: "PulseConfig") -> "dict[str, Any]":
    """`status` is "located", "no_pulse", "no_change", "pulse_differs" or "beyond_feeder".

    `candidates` come best first. Each has its `section`, and metres from the bus by each method: `departure_m`,
    `edge_m`, and, if the feeder's model was fitted, `model_m` with its Q16 `misfit`.
    """
    result: dict[str, Any] = {"candidates": [], "warnings": []}
    try:
        echo = Echo(healthy, faulted)
    except ValueError:
        return dict(result, status="no_pulse")
    if echo.departure is None:
        return dict(result, status="no_change")
    shift, sections = config["tick_shift"], config["sections"]
    departure = max(echo.departure - echo.start - 1, 0) << 7 << shift
    edge = echo.edge_delay(echo.departure) << shift >> 1
    result.update({"travel_ticks_q8": edge, "echo": "open" if echo.rises else "shunt"})
    if edge < (echo.rise << 3 << shift):
        return dict(result, status="pulse_differs")

    model = Waveguide(config, echo.healthy) if config["described"] and not echo.rises else None
    margin = (echo.rise << 8 << shift) // (4 if model else 16)  # the edge may be this early, or twice this late
    samples = min(echo.departure + RISES_FITTED * echo.rise + 1, len(echo.healthy))
    for index, section in enumerate(sections):
        if section["start_ticks_q8"] - margin <= edge <= section["end_ticks_q8"] + 2 * margin:
            found = {"section": index, "departure_m": _metres(section, departure), "edge_m": _metres(section, edge)}
            if model:
                travel, misfit = _fit(model, echo, index, edge, samples)
                found.update({"model_m": _metres(section, travel), "misfit": misfit})
            result["candidates"].append(found)
    candidates = result["candidates"]
    candidates.sort(key=lambda found: (found.get("misfit", 0), found["section"]))
    if candidates and candidates[0].get("misfit", 0) > POOR_FIT:
        result["warnings"].append("poor_fit")
    return dict(result, status="located" if candidates else "beyond_feeder")


def _fit(model: Waveguide, echo: Echo, section: int, travel: int, samples: int) -> "tuple[int, int]":
    """The travel time of the best fault on a section, and the Q16 share of the difference that it leaves unexplained.

    Gauss-Newton steps on the first `samples` find its place and reflection factor. Its echo is scaled too, since a
    fault that is not between the two pulsed phases meets only part of the pulse; the healthy response is a term, for
    drift. The whole record then judges it, since laterals differ most in what comes back late.
    """
    start, end = model.spans[section]
    reflection = 3 * UNIT // 4
    for _ in range(STEPS):
        tick = clamp((travel + 128) >> 8, start + 1, end - 1)
        other = clamp(tick + (NUDGE if 2 * tick < start + end else -NUDGE), start + 1, end - 1)
        base = model.difference(section, tick, reflection, samples)
        moved = _change(model.difference(section, other, reflection, samples), base)
        weaker = _change(model.difference(section, tick, reflection - UNIT // 16, samples), base)
        scale, move, weaken, _ = _least_squares([base, moved, weaker, echo.healthy], echo)[0]
        scale = max(scale, ONE // 16)
        step = clamp(div(move, scale) * (other - tick) >> 16, -STRIDE, STRIDE)
        travel = clamp((tick << 8) + step, start << 8, end << 8)
        reflection = clamp(reflection - clamp(weaken * UNIT // (16 * scale), -UNIT // 4, UNIT // 4), UNIT // 16, UNIT)
        if abs(step) < 256 and abs(weaken) < scale:
            break
    tick = clamp((travel + 128) >> 8, start + 1, end - 1)
    whole = model.difference(section, tick, reflection, len(echo.healthy))
    return travel, _least_squares([whole, echo.healthy], echo)[1]


def _change(after: "list[int]", before: "list[int]") -> "list[int]":
    return [a - b for a, b in zip(after, before)]


def _least_squares(terms: "list[list[int]]", echo: Echo) -> "tuple[list[int], int]":
    """The Q24 weights of the terms that best add up to the difference, and the rms left over as a Q16 share of it."""
    end = len(terms[0])
    terms = [term[echo.start : end] for term in terms]
    measured = echo.difference[echo.start : end]
    projections = [sum_of_products(term, measured) for term in terms]
    rows = [
        [sum_of_products(term, other) for other in terms] + [projection] for term, projection in zip(terms, projections)
    ]
    weights = [row[0] for row in solve(rows)]
    energy = sum_of_products(measured, measured)
    return weights, isqrt(div(energy * ONE - sum_of_products(weights, projections), energy)) >> 8


def _metres(section: "SectionSettings", travel: int) -> int:
    ticks = section["end_ticks_q8"] - section["start_ticks_q8"]
    return section["start_m"] + clamp(travel - section["start_ticks_q8"], 0, ticks) * section["length_m"] // ticks
