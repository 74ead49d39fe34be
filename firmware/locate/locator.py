"""Locates one fault: every method that has its inputs, and one reported location from the best of them."""

from firmware.core.capture import Capture
from firmware.core.fixed import ONE, to_q16
from firmware.locate.answer import Answer
from firmware.locate.loop import Loop
from firmware.locate.network import Network
from firmware.locate.published import published
from firmware.locate.terminal import NOTHING, SHORTEST_FAULT, observe, window
from firmware.locate.window import steady_rows

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.events import Located
    from firmware.core.settings import LocatorSettings
    from firmware.locate.two_ended import Remote

_SHORT_FAULT = 44  # rows: under a cycle and a half, with the inception known to two rows
_LEAST_CURRENT = 4 * ONE  # peak counts
_OFF_NOMINAL = ONE // 10


def locate(
    capture: Capture, fault_type: "str | None", config: "LocatorSettings", remote: "Remote | None" = None
) -> "Located":
    """The event's `location`, `estimates`, `factors`, `window` and `warnings`, for a forward fault.

    Distances are Q16 per unit and resistances Q16 count-ohms. When `remote` did not see the same fault it is left
    out, and `mismatch` says why. Whatever the samples, this does not raise.
    """
    warnings: "list[str]" = []
    result: "Located" = {"location": None, "estimates": {}, "factors": {}, "window": None, "warnings": warnings}
    if not fault_type:
        return result
    loop = Loop(fault_type)
    steady = steady_rows(capture, loop.phases, bool(config["bank"]), config.get("prefiltered", False))
    if steady[1] - steady[0] < SHORTEST_FAULT:
        warnings.append("too_short_to_locate")
        return result
    terminal = observe(capture, loop, steady, config)
    if abs(loop.across(terminal.change.current)) < _LEAST_CURRENT:
        warnings.append("no_fault_current")
        return result
    estimates, result["factors"] = published(capture, fault_type, steady, terminal, config)

    network = Network(terminal, loop, config)
    if config["bank"]:
        from firmware.locate.series_one_ended import locate_past_bank

        answer = locate_past_bank(network, terminal, loop, config, config["bank"])
    else:
        answer = network.locate()
    if answer:
        estimates["network"] = answer.distance
    else:
        answer = _last_resort(estimates)

    for code, holds in (
        ("short_fault", steady[1] - steady[0] < _SHORT_FAULT),
        ("no_fit", answer is None),
        ("ct_saturation", terminal.saturated),
        (terminal.history or "", terminal.before is NOTHING),
        ("far_off_nominal", abs(terminal.speed - ONE) > _OFF_NOMINAL),
    ):
        if holds:
            warnings.append(code)

    if remote:
        from firmware.locate.two_ended import with_remote

        verdict = with_remote(capture, terminal, steady, remote, loop, config)
        warnings += verdict.warnings
        if verdict.mismatch:
            result["mismatch"] = verdict.mismatch
        elif verdict.answer:
            estimates[verdict.answer.method] = verdict.answer.distance
            answer = _better(answer, verdict.answer, "remote_ct_saturation" in warnings and not terminal.saturated)
        if answer:
            answer.off_line = "through_current" in warnings

    result["location"] = answer.as_event(config["tolerance"]["model"]) if answer else None
    result["estimates"] = {name: to_q16(distance) for name, distance in estimates.items()}
    result["window"] = [capture.start + row for row in window(steady)]
    return result


def _last_resort(estimates: "dict[str, int]") -> "Answer | None":
    """When no resistive fault fits the network model: a classic estimate that lies on the line, with no promise."""
    method = "takagi" if "takagi" in estimates else "reactance"
    if not 0 <= estimates[method] <= ONE:
        return None
    answer = Answer(method, estimates[method], (0, ONE), None, "misfit")
    answer.doubtful = True
    return answer


def _better(one_ended: "Answer | None", two_ended: Answer, far_end_distorted: bool) -> Answer:
    if far_end_distorted and one_ended and one_ended.high - one_ended.low < two_ended.high - two_ended.low:
        return one_ended
    return two_ended
