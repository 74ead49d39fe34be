"""A firmware event's location, in engineering units and in words."""

from typing import Any

from firmware.core.events import Event, Location
from firmware.core.fixed import ONE
from firmware.core.settings import LineConfig, LocatorSettings
from firmware.locate.answer import BOTH_ENDS
from host_sim.settings.line import KM_PER_MILE

Q16 = 1 << 16

WARNINGS = {
    "too_short_to_locate": "The fault stayed steady for less than a cycle, which is too short to locate.",
    "short_fault": "The fault stayed steady for less than a cycle and a half, so its location is less sure.",
    "no_fault_current": "The faulted phases carry too little current to locate the fault.",
    "no_fit": "No fault on this line fits the measurements: it is elsewhere, or the settings or channels are wrong.",
    "ct_saturation": "A current transformer saturated, or its input clipped. The location rests on the good samples.",
    "remote_ct_saturation": "A current transformer at the far end saturated.",
    "closed_onto_fault": "The line was dead before the fault, so the far end is taken to be open.",
    "no_prefault": "The record starts too late to show the load before the fault, so the location is less sure.",
    "pole_open_before": "A phase was open before the fault, as in a single-pole reclose, so the load is not known.",
    "far_off_nominal": "The frequency is over 10 % from the nominal one: check frequency_hz.",
    "series_capacitor": "The line has a series capacitor, so a location from one end is less sure.",
    "subsynchronous": "The current rings below the power frequency, as it does near a series capacitor, so a location "
    "from one end is less sure. If the line has one, give it as [series_capacitor].",
    "through_current": "What enters at this end leaves at the far end: the fault is not on this line.",
    "tapped": "The two ends do not agree under load, as with a tap on the line or a wrong CT ratio. The range "
    "allows for that. Give any tap as [[line.taps]].",
    "remote_unpaired": "The far end's record does not show this fault, so it is located from this end alone.",
    "remote_unused": "The far end shows too little of the fault, or of the load before it, to be used.",
}

_LIMITS = {
    "instruments": "the instrument transformers' errors",
    "z1": "the tolerance of the line's positive-sequence impedance",
    "z0": "the tolerance of the line's zero-sequence impedance",
    "source": "the fault's resistance, together with what is not known of the far end",
    "noise": "noise and distortion in the record",
    "growth": "the growth of the fault while it was measured",
    "swing": "the load, which was changing before the fault",
    "saturation": "the saturation of a current transformer",
    "mutual": "the parallel circuit's unmeasured current",
    "bank": "the series capacitor, whose varistor bypasses an unknown part of it",
    "asymmetry": "the difference between the line's phases",
    "position": "how unevenly the impedance may be spread along the line",
    "taps": "what is not known of the taps' loads and transformers",
    "shunts": "what is not known of the line's charging and reactors",
    "disagreement": "the disagreement between the methods, or between the two ends",
    "sync": "the angle between the two ends' clocks",
}

_OWN_WORDS = {
    "past_bank": " A fault beyond a series capacitor at the far bus would measure the same, so the range covers that.",
    "negative": " The fault is ahead but measures a negative distance, as one just past a series capacitor does. If "
    "there is none, check the line's data.",
}

_STATUS = {
    "on_line": "",
    "behind_relay": _OWN_WORDS["negative"],  # in a log that an older firmware wrote
    "two_roots": " Two places fit the measurements, and the range covers both.",
    "ill_conditioned": " The case is ill-conditioned: trust the range, not the number.",
}


def describe(event: Event, config: LineConfig) -> dict[str, Any]:
    """The JSON form of what `firmware.locate.locator.locate` put in an event."""
    locator, place, window = config["locator"], event["location"], event.get("window")
    factors: dict[str, Any] = dict(event.get("factors") or {})
    decay = factors.pop("decay_resistance", None)
    return {
        "location": _location(place, event, locator) if place else None,
        "estimates": {name: _per_unit(value) for name, value in sorted(event["estimates"].items())},
        "resistance_estimates_ohm": {"offset_decay": _ohms(decay, locator)} if decay is not None else {},
        "factors": {name: v if isinstance(v, bool) else _per_unit(v) for name, v in sorted(factors.items())},
        "window_s": [round(frame / locator["rate_hz"], 6) for frame in window] if window else None,
        "warnings": [WARNINGS[code] for code in event["warnings"] if code in WARNINGS] + _wrong_reactance(event),
    }


def _wrong_reactance(event: Event) -> list[str]:
    error = event.get("reactance_error", 0) / Q16
    if not error:
        return []
    side, verdict, reads = ("above", "low", "long") if error > 0 else ("below", "high", "short")
    return [
        f"The stated reactance is too {verdict}: both ends together measure that of the faulted loop {abs(error):.0%} "
        f"{side} the settings, so one end alone reads {reads}. Check them, or fit them with microrelay learn."
    ]


def _per_unit(q16: int) -> float:
    return round(q16 / Q16, 5)


def _ohms(q16: int, locator: LocatorSettings) -> float:
    return round(float(q16 / Q16 * locator["ohms_per_count"] / ONE), 2)


def _location(place: Location, event: Event, locator: LocatorSettings) -> dict[str, Any]:
    found: dict[str, Any] = {"method": place["method"]}
    length_km = locator["length_mm"] / 1e6
    for name, q16 in ("distance", place["distance"]), ("low", place["low"]), ("high", place["high"]):
        found[f"{name}_km"] = round(q16 / Q16 * length_km, 3)
        found[f"{name}_pu"] = _per_unit(q16)
        if locator["miles"]:
            found[f"{name}_miles"] = round(q16 / Q16 * length_km / KM_PER_MILE, 3)
    return found | {
        "other_pu": None if place["other"] is None else _per_unit(place["other"]),
        "fault_resistance_ohm": None if place["resistance"] is None else _ohms(place["resistance"], locator),
        "status": place["status"],
        "reason": _why(place, event, locator) + _how_sure(place),
        "advice": _advice(place, event, locator),
    }


def _why(place: Location, event: Event, locator: LocatorSettings) -> str:
    if place["method"] == "two_ended":
        return "Both ends were recorded, so the answer needs neither the fault's resistance nor the sources."
    if place["method"] == "time_domain":
        return "The fault was not steady, so the line's differential equation was fitted to both ends' samples."
    if place["method"] == "series_compensated":
        return "Both ends were recorded, so the answer needs no model of the series capacitor or its varistor."
    if place["method"] != "network":
        return f"No resistive fault fits the network model, so this is the {place['method']} estimate."
    warnings = event["warnings"]
    if "closed_onto_fault" in warnings:
        known = ["an open far end"]
    elif locator["radial"]:
        known = ["the radial line's load"]
    else:
        known = ["the far source's infeed" if locator["source"] else "an assumed far source"]
    if locator["mutual"] and locator["has_parallel"]:
        known.append("the parallel circuit")
    if "taps" in locator:
        known.append("the taps")
    if locator["limiter"]:
        known.append("the limiter's drop")
    if any(method in event["estimates"] for method in BOTH_ENDS):
        opening = "The far end's current is distorted"
    else:
        opening = "Only this end's record was used"
    return (
        f"{opening}, and the network model allows for the fault's resistance, line charging and {' and '.join(known)}."
    )


def _how_sure(place: Location) -> str:
    if place["limit"] in _OWN_WORDS and place["status"] != "beyond_far_bus":
        return _OWN_WORDS[place["limit"]]
    if place["status"] != "beyond_far_bus":
        words = _STATUS[place["status"]]
    elif place["low"] > Q16:
        words = " The fault is beyond the far bus, where infeed makes it look farther than it is."
    else:
        words = " The fault is at the far bus or beyond it."
    if place["limit"] == "model":
        return words + " The range is the least that the settings allow."
    return words + (f" The range is widened most by {_LIMITS[place['limit']]}." if place["limit"] in _LIMITS else "")


def _advice(place: Location, event: Event, locator: LocatorSettings) -> list[str]:
    """What is missing that would improve this answer: first what would narrow its range, then the most useful."""
    one_ended, limit = place["method"] not in BOTH_ENDS, place["limit"]
    to_ground = event["fault_type"] in ("AG", "BG", "CG")
    remote_given = not one_ended or {"through_current", "remote_ct_saturation", "remote_unused"} & {*event["warnings"]}
    has_bank = bool({"series_capacitor", "subsynchronous"} & {*event["warnings"]})
    far_source_matters = one_ended and limit in ("source", "disagreement", "misfit", "model")
    remedies = (
        (
            has_bank and not remote_given,
            "Give the far end's record with --remote: one end cannot tell which side of the capacitor the fault is on.",
        ),
        (
            place["method"] not in ("two_ended", "time_domain")
            and to_ground
            and locator["mutual"]
            and not locator["has_parallel"],
            "Name the parallel circuit's residual current as in_parallel in [channels].",
        ),
        (
            one_ended and locator["has_parallel"] and not locator["mutual"],
            "Set z0m_ohm in [parallel_line]: the record has the parallel circuit's current.",
        ),
        (
            far_source_matters and not locator["source"] and not locator["radial"],
            "Set z1_ohm and z0_ohm in [remote_source], or radial = true in [line] if the far end has no source.",
        ),
        (
            far_source_matters
            and to_ground
            and locator["source"]
            and not (locator["source_zero"] or locator["mutual"]),
            "Set z0_ohm in [remote_source].",
        ),
        (
            limit == "asymmetry",
            "Set phase_ohm in [line], from microrelay lineconstants, or fit it to past faults with microrelay learn.",
        ),
        (limit in ("z0", "z1"), f"Fit {limit.upper()} to past faults with microrelay learn."),
        (
            not locator["capacitance_given"],
            "Set c1_nf_per_km and c0_nf_per_km in [line]: they were estimated as for an overhead line.",
        ),
        (
            not remote_given and not has_bank and not locator["radial"],
            "The far end's record (--remote) would remove the effect of the fault's resistance and of Z0.",
        ),
    )
    return [words for applies, words in remedies if applies]
