"""A feeder, compiled for the pulse locator. These are types only: the file is not flashed.

Admittances are microsiemens. A tick is the step of the feeder's model, and times of travel are one way, from the bus.
"""

from typing import TypedDict


class Plan(TypedDict):
    """How a response is measured."""

    rate_hz: int  # of the conversions after one pulse
    conversions: int  # for each pulse
    interleave: int  # samples of the response for each conversion
    repeats: int  # pulses that are averaged at each of those times
    width_ns: int  # of a pulse
    pause_us: int  # between pulses


class SectionSettings(TypedDict):
    parent: int  # the section that feeds it, or -1 for the bus
    start_m: int  # from the bus
    length_m: int
    start_ticks_q8: int
    end_ticks_q8: int
    admittance: int  # surge
    load_admittance: int  # at its far end
    gain_q13: int  # of a wave over its length


class PulseConfig(TypedDict):
    plan: Plan
    described: bool  # or else the sections only turn time into distance
    tick_shift: int  # a sample lasts 2**tick_shift ticks
    injector_admittance: int
    charging_q13: int  # of the coupling capacitor, in one tick
    shunt_admittance: int  # at the bus
    inductor_admittance_q13: int  # what the source adds in one tick
    sections: list[SectionSettings]
