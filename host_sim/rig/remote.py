"""Pairs the events of the far end's record with the local ones, so that the firmware can locate from both ends."""

from dataclasses import dataclass

from firmware.core.capture import Capture
from firmware.core.events import Event, Located
from firmware.core.fixed import ONE
from firmware.core.frame import SAMPLES_PER_CYCLE
from firmware.core.settings import LineConfig
from firmware.line.events.view import renamed, view
from firmware.line.relay import is_locatable
from firmware.locate.ends import SUPERSEDED
from firmware.locate.locator import locate
from firmware.locate.remote import Remote
from host_sim.errors import InputError
from host_sim.settings.compile.relay import scale_of
from host_sim.settings.scale import Scale

MOST_EVENTS = 20  # of each record, that are tried against the other's

# Each takes the measured disagreement, as a fraction.
MISMATCHES = {
    "frequency": "the two ends ran at frequencies {:.2%} apart before it, so the records are of different times",
    "voltage": "the two ends' voltages before it differ by {:.0%} once carried along the line (check the VT ratios, "
    "[remote_channels] and any series capacitor between the VTs)",
    "load": "{:.0%} of the load that enters one end does not leave the other (check the CT ratios and "
    "[remote_channels], and give any tap as [[line.taps]]; a record of another time does this too)",
    "polarity": "the far end's currents have the wrong sign (they must count positive into the line), "
    "or both records are from one end, or both ends feed a tap that [[line.taps]] lacks",
    "fault": "no place on the line fits both ends during it: at best their voltages there differ by {:.0%} of the "
    "change (another fault, phases named differently at the two ends, or a series capacitor between the VTs)",
    "resistance": "where the two ends' voltages agree, {:.0%} of the nominal voltage is out of phase with the fault's "
    "current (a fault at another place, wrong line impedances, or a parallel circuit or series capacitor that the "
    "settings leave out)",
}


@dataclass
class End:
    """What a relay made of one end's record."""

    pairs: list[tuple[Event, Capture]]
    config: LineConfig
    scale: Scale


def in_abc_order(events: list[Event], captures: list[Capture], config: LineConfig) -> End:
    """A relay's events and their captures as the locator takes them, whatever the phases' rotation."""
    pairs = [
        (_renamed(event, config), view(capture, config["acb"])) for event, capture in zip(events, captures, strict=True)
    ]
    return End(pairs, config, scale_of(config))


def as_wired(end: End) -> list[Event]:
    """The events, with their phases named as before `in_abc_order`."""
    return [_renamed(event, end.config) for event, _ in end.pairs]


def _renamed(event: Event, config: LineConfig) -> Event:
    return event | {"fault_type": renamed(event["fault_type"], config["acb"])}


def as_remote(capture: Capture, local: End, far: End) -> Remote:
    """One of the far end's captures, with what its counts are worth here."""
    volts = max(1, round(far.scale.volts_per_count / local.scale.volts_per_count * ONE))
    amps = max(1, round(far.scale.amps_per_count / local.scale.amps_per_count * ONE))
    return Remote(capture, volts, amps, far.scale.has_parallel)


def relocate(local: End, far: End, source: str) -> None:
    """Locate each local forward fault, with the far end's capture of it if there is one, and update its event in place.

    The clocks may differ by any amount, so events are paired by what they show, and once one pair has fixed the
    clocks' offset the rest must keep it. `source` names the far record, which is refused if no pair is one fault.
    """
    if far.scale.frequency_hz != local.scale.frequency_hz:
        raise _refusal(source, f"it is of a {far.scale.frequency_hz} Hz system, not {local.scale.frequency_hz} Hz")
    faults = [pair for pair in local.pairs if is_locatable(pair[0], pair[0]["warnings"])]
    if not faults:
        return
    if not far.pairs:
        raise _refusal(source, "it shows no fault")
    offset = None
    reasons = []
    for number, (event, capture) in enumerate(faults):
        if offset is None:
            candidates = far.pairs[:MOST_EVENTS] if number < MOST_EVENTS else []
        else:
            due = event["inception"] + offset
            candidates = [pair for pair in far.pairs if abs(pair[0]["inception"] - due) <= SAMPLES_PER_CYCLE]
        for far_event, far_capture in candidates:
            if all(list(a) == list(b) for a, b in zip(capture.channels, far_capture.channels, strict=True)):
                raise _refusal(source, "it is the local record again")
            result = locate(capture, event["fault_type"], local.config["locator"], as_remote(far_capture, local, far))
            if "mismatch" in result:
                reasons.append(reason(result, event, far_event))
                continue
            _add(event, result)
            if result["location"] and "remote_unused" not in result["warnings"]:
                offset = far_event["inception"] - event["inception"]
            break
        else:
            _add(event, locate(capture, event["fault_type"], local.config["locator"]))
            event["warnings"].append("remote_unpaired")
    if all("remote_unpaired" in event["warnings"] for event, _ in faults):
        raise _refusal(source, reasons[0])


def _add(event: Event, result: Located) -> None:
    kept = [code for code in event["warnings"] if code not in SUPERSEDED or code in result["warnings"]]
    fresh = [code for code in result["warnings"] if code not in kept]
    event.update(result | {"warnings": kept + fresh})  # type: ignore[typeddict-item]


def reason(result: Located, event: Event, far_event: Event) -> str:
    """Why these two events, whose `result` has a mismatch, are not one fault."""
    here, there = event["fault_type"] or "", far_event.get("fault_type")
    if result["mismatch"] in ("fault", "resistance") and there and there.rstrip("G") != here.rstrip("G"):
        return f"it shows a fault of type {there}, and the local record one of type {here}"
    return MISMATCHES[result["mismatch"]].format(result["disagreement"] / (1 << 16))


def _refusal(source: str, cause: str) -> InputError:
    return InputError(source, f"not the far end of the same fault: {cause}")
