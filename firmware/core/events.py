"""The events that a relay reports: integers and codes. These are types only, so the file is not flashed.

A board logs them as they are, so a key that is added must be `NotRequired`. Frames count from the relay's first.
`firmware.core.settings` explains the units.
"""

from typing import NotRequired, TypeAlias, TypedDict

# The frame, the element or "TRIP" for the output, and "pickup", "trip" or "reset"; or one of
# `firmware.core.contacts.LOGGED`, and "on" or "off". It is stored and sent as a list.
LogEntry: TypeAlias = tuple[int, str, str]
# What was no fault: the frame, one of `firmware.core.notices.KINDS`, and the poles, such as "B" or "ABC".
Notice: TypeAlias = tuple[int, str, str]


class Location(TypedDict):
    """Distances are Q16 per unit of the line's length."""

    method: str
    distance: int
    low: int
    high: int
    other: int | None  # a second place that fits as well
    resistance: int | None  # the fault's, in Q16 count-ohms
    status: str
    limit: str  # the error that widens the range most


class Factors(TypedDict, total=False):
    """What the published corrections were worked out from."""

    delta_r: int  # Q16
    phase_jump: int  # Q16 radians
    importing: bool  # whether the load flowed towards this end
    decay_resistance: int  # Q16 count-ohms: the fault's, by the decay of the offset


class Located(TypedDict):
    """What the locator adds to an event."""

    location: Location | None
    estimates: dict[str, int]  # Q16 per unit, by method
    warnings: list[str]  # codes
    factors: NotRequired[Factors]
    window: NotRequired[list[int] | None]  # the first frame that was measured, and the one after the last
    mismatch: NotRequired[str]  # why the far end's capture is not of this fault
    disagreement: NotRequired[int]  # Q16: by what fraction the two ends then differ
    reactance_error: NotRequired[int]  # Q16: by what fraction both ends measure the loop's reactance above its setting


class DifferentialFindings(TypedDict):
    """What a transformer's element made of an event. Currents are Q16 per unit, one for each phase."""

    cause: str
    after: int  # frames from the inception to these values
    filter: str  # which gave the operate current: "cosine" or "prony"
    operate: list[int]
    restraint: list[int]
    threshold: list[int]
    second: list[int]  # harmonic
    fifth: list[int]  # harmonic
    window: list[int]  # for interference, the ticks of the differential current; otherwise empty


class Event(Located):
    inception: int  # frame
    clearing: int | None  # frame
    fault_type: str | None  # "AG", "BC" and so on, as wired
    direction: str | None  # "forward" or "reverse"
    log: list[LogEntry]
    evolved: NotRequired[bool]  # a line's: whether it grew out of the event before
    strikes: NotRequired[int]  # of an earth fault that only displaces the neutral
    differential: NotRequired[DifferentialFindings]  # a transformer's
