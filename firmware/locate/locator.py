"""Locates one fault: every method that has its inputs, and one reported location from the best of them."""

from firmware.core.capture import Capture
from firmware.core.fixed import ONE, mul, to_q16
from firmware.locate.answer import Answer, asymmetry
from firmware.locate.bank_nearby import allow_for_bank
from firmware.locate.line import SEQUENCE_WORDS
from firmware.locate.loop import Loop
from firmware.locate.network import Network
from firmware.locate.published import published
from firmware.locate.terminal import NOTHING, SHORT_FAULT, SHORTEST_FAULT, Terminal, observe, window
from firmware.locate.window import steady_rows, stop_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.events import Located
    from firmware.core.settings import LocatorSettings
    from firmware.locate.remote import Remote

_UNEVEN_SHARE = ONE * 2 // 5  # about the length between two transpositions
_LEAST_CURRENT = 4 * ONE  # peak counts
_OFF_NOMINAL = ONE // 10


def prepare(config: "LocatorSettings") -> None:
    """Load now what only some lines need, since a board is slow to do it when a fault waits."""
    if config["bank"]:
        from firmware.locate.series_one_ended import locate_past_bank  # noqa: F401
    if config["limiter"]:
        from firmware.locate.limiter import remove_drop  # noqa: F401
    if "taps" in config:
        from firmware.locate.taps import allow_for  # noqa: F401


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
    bank, prefiltered = config["bank"], config.get("prefiltered", False)
    if bank and not remote and bank["after"] == len(config["sections"]):
        bank = None  # from this end alone, a fault on the line is as on a plain one
    steady = steady_rows(capture, loop.phases, bool(bank), prefiltered)
    terminal = _observed(capture, loop, steady, config, warnings)
    answer = None
    estimates: "dict[str, int]" = {}
    if terminal:
        estimates, result["factors"] = published(capture, loop, steady, terminal, config)
        answer = _from_one_end(terminal, loop, config, estimates)
        warnings += _doubts(terminal, steady, answer)
        if code := allow_for_bank(answer, capture, (steady[0], stop_of(capture, loop.phases, steady[0])), config):
            warnings.append(code)
        result["window"] = [capture.start + row for row in window(steady)]
    if remote:
        from firmware.locate.remote import with_remote

        answer = with_remote(capture, terminal, steady, remote, loop, config).settle(answer, estimates, result)
    if answer:
        _allow_for_position(answer, terminal.unbalance if terminal else ONE, config)
        result["location"] = answer.as_event(config["tolerance"]["model"])
    result["estimates"] = {name: to_q16(distance) for name, distance in estimates.items()}
    return result


def _observed(
    capture: Capture, loop: Loop, steady: "tuple[int, int]", config: "LocatorSettings", warnings: "list[str]"
) -> "Terminal | None":
    """None, with a warning, when the fault has no phasors to speak of."""
    if steady[1] - steady[0] < SHORTEST_FAULT:
        warnings.append("too_short_to_locate")
        return None
    terminal = observe(capture, loop, steady, config)
    if terminal.rise(loop) < _LEAST_CURRENT:
        warnings.append("no_fault_current")
        return None
    return terminal


def _from_one_end(
    terminal: Terminal, loop: Loop, config: "LocatorSettings", estimates: "dict[str, int]"
) -> "Answer | None":
    network = Network(terminal, loop, config)
    if (bank := config["bank"]) and bank["after"] < len(config["sections"]):
        from firmware.locate.series_one_ended import locate_past_bank

        answer = locate_past_bank(network, terminal, loop, config, bank)
    else:
        answer = network.locate()
    if not answer:
        return _last_resort(estimates)
    estimates["network"] = answer.distance
    return answer


def _doubts(terminal: Terminal, steady: "tuple[int, int]", answer: "Answer | None") -> "list[str]":
    doubts = (
        ("short_fault", steady[1] - steady[0] < SHORT_FAULT),
        ("no_fit", answer is None),
        ("ct_saturation", terminal.saturated),
        (terminal.history or "", terminal.before is NOTHING),
        ("far_off_nominal", abs(terminal.speed - ONE) > _OFF_NOMINAL),
    )
    return [code for code, holds in doubts if holds]


def _allow_for_position(answer: Answer, unbalance: int, config: "LocatorSettings") -> None:
    """The methods find a share of the impedance, which is spread along the line only so evenly.

    A line that is known by its sequence values alone may be transposed at a few towers, and be asymmetrical between.
    """
    tolerance = config["tolerance"]
    answer.widen(tolerance.get("position", 0), "position")
    if any(len(section) == SEQUENCE_WORDS for section in config["sections"]):
        answer.widen(mul(_UNEVEN_SHARE, asymmetry(tolerance, unbalance)), "asymmetry")


def _last_resort(estimates: "dict[str, int]") -> "Answer | None":
    """When no resistive fault fits the network model: a classic estimate that lies on the line, with no promise."""
    method = "takagi" if "takagi" in estimates else "reactance"
    if not 0 <= estimates[method] <= ONE:
        return None
    answer = Answer(method, estimates[method], (0, ONE), None, "misfit")
    answer.doubtful = True
    return answer
