"""One firmware event as the JSON that scripts rely on."""

from typing import Any

from firmware.core.events import Event
from firmware.core.frame import SAMPLES_PER_CYCLE
from firmware.core.settings import Config
from host_sim.results import location, towers
from host_sim.settings.schema import Settings

WARNINGS = {
    "too_short": "Less than a cycle of the fault was recorded, so its type and place are unknown.",
    "began_unseen": "The fault began before a cycle of healthy waveform was seen, so its inception is unknown.",
    "began_gradually": "The fault grew gradually, as through a tree, so it may have begun earlier than this.",
    "during_another": "A fault elsewhere may still have been there, so this one's type and place may be wrong.",
    "no_fault": "No fault was seen: this is a pole slip (78), or a single-pole reclose that was given up (52PD).",
    "abnormal": "No fault was seen: the voltage, the frequency or the balance of the currents was beyond its setting.",
    "no_direction": "Its feeder is not known: that takes a core-balance CT, and a record of the fault's start.",
    "single_earth_fault": "A single earth fault on this network draws too little current to be located.",
    "cross_country": "This is one of two earth faults at different places. The other is on another phase and feeder.",
    "second_earth_fault": "An earth fault was there before. If the two are apart, the distance is neither's.",
    "two_cts": "With two CTs ground cannot be seen, so the fault may involve ground as well.",
    "two_cts_one_phase": "The voltages suggest a ground fault on one phase, which two CTs cannot measure or locate.",
    "loss_of_potential": "The voltages had been lost before this fault: distance was blocked, and it is not located.",
    "background_failed": "The board failed while it analysed this event, so it is not located.",
    "relay_stopped": "The relay stopped during this event, so its record ends early.",
    "frozen_input": "An input was frozen: this may be no fault, it is not located, and a trip may have been blocked.",
    "log_full": "The elements picked up and reset more often than the log holds; trips are all listed.",
}
ALARMS = {  # but not "trip_not_cleared": the breaker in a record does not answer to this relay
    "loss_of_potential": "Loss of potential: the voltages do not fit the currents, so distance elements are blocked.",
    "event_lost": "An event came while every capture was in use, and was not recorded.",
}


def describe(event: Event, config: Config, settings: Settings | None = None) -> dict[str, Any]:
    """Times are seconds from frame 0. `settings` adds what a board does not store, such as the towers."""
    rate_hz = config["frequency_hz"] * SAMPLES_PER_CYCLE

    def seconds(frame: int) -> float:
        return round(float(frame / rate_hz), 6)

    trips: dict[str, float] = {}
    for frame, element, change in event["log"]:
        if change == "trip" and element != "TRIP":
            trips.setdefault(element, seconds(frame))
    described: dict[str, Any] = {
        "inception_s": seconds(event["inception"]),
        "clearing_s": None if event["clearing"] is None else seconds(event["clearing"]),
        "fault_type": event["fault_type"],
        "direction": event["direction"],
        "evolved": event.get("evolved", False),
        "trips": [{"element": element, "time_s": time_s} for element, time_s in trips.items()],
        "poles": "".join(pole for pole in "ABC" if any(entry[1] == f"TRIP {pole}" for entry in event["log"])) or None,
        "strikes": event.get("strikes"),
        "location": None,
        "estimates": {},
        "log": [{"time_s": seconds(frame), "element": name, "change": change} for frame, name, change in event["log"]],
    }
    if config["kind"] == "transformer":
        from host_sim.results import differential

        own = differential.describe(event, config) if "differential" in event else {}
    elif "locator" not in config:
        own = {"resistance_estimates_ohm": {}, "factors": {}, "window_s": None}
    else:
        own = location.describe(event, config)
        if own["location"]:
            own["location"]["span"] = towers.span(own["location"], settings)
        if config["line"].get("no_voltage"):
            own = {"direction": None}
    warnings = [WARNINGS[code] for code in event["warnings"] if code in WARNINGS]
    return described | own | {"warnings": warnings + own.get("warnings", [])}
