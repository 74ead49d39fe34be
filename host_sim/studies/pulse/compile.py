"""A feeder in the integers that `firmware.pulse` reads."""

import math

from firmware.pulse.acquire import LEAD_CONVERSIONS
from firmware.pulse.settings import PulseConfig
from firmware.pulse.waveguide import UNIT
from host_sim.studies.pulse.feeder import Feeder

TICK_S = 312.5e-9  # the model's step, near enough: 92 m of overhead line
MAX_CONVERSIONS = 128
_SETTLING_S = 60e-6
_PER_SIEMENS = 1e6


def listening_s(feeder: Feeder) -> float:
    """How long after the pulse the response is kept: the farthest echo, and enough of what follows it."""
    return 1.5 * feeder.round_trip_s() + _SETTLING_S


def tick_shift(rate_hz: float) -> int:
    return max(round(math.log2(1 / (rate_hz * TICK_S))), 0)


def compile_pulse(feeder: Feeder, rate_hz: float | None = None, described: bool = True) -> PulseConfig:
    """`rate_hz` is that of the responses, if the injector did not make them.

    Without `described`, the sections only turn time into distance, and no model of them is fitted.
    """
    injector, bus = feeder.injector, feeder.bus
    rate_hz = rate_hz or injector.rate_hz * injector.interleave
    ticks_per_s = rate_hz * 2 ** tick_shift(rate_hz)
    conversions = LEAD_CONVERSIONS + math.ceil(listening_s(feeder) * injector.rate_hz)
    inductor_siemens = 1000 / (bus.source_mh * ticks_per_s) if bus.source_mh else 0
    return {
        "plan": {
            "rate_hz": injector.rate_hz,
            "conversions": min(max(conversions, 32), MAX_CONVERSIONS),
            "interleave": injector.interleave,
            "repeats": injector.repeats,
            "width_ns": round(injector.width_us * 1000),
            "pause_us": round(500_000 / feeder.frequency_hz),
        },
        "described": described,
        "tick_shift": tick_shift(rate_hz),
        "injector_admittance": _admittance(injector.resistance_ohm / 2),
        "charging_q13": round(UNIT * 2e9 / (injector.resistance_ohm * injector.coupling_nf * ticks_per_s)),
        "shunt_admittance": _admittance(bus.shunt_ohm),
        "inductor_admittance_q13": round(inductor_siemens * _PER_SIEMENS * UNIT),
        "sections": [
            {
                "parent": placed.parent,
                "start_m": round(placed.start_km * 1000),
                "length_m": round(placed.section.length_km * 1000),
                "start_ticks_q8": round(placed.start_s * ticks_per_s * 256),
                "end_ticks_q8": round(placed.end_s * ticks_per_s * 256),
                "admittance": _admittance(placed.section.waves.surge_ohm),
                "load_admittance": _admittance(placed.section.load_ohm),
                "gain_q13": math.ceil(
                    UNIT / 10 ** (placed.section.waves.loss_db_per_km * placed.section.length_km / 20)
                ),
            }
            for placed in feeder.tree()
        ],
    }


def _admittance(ohms: float | None) -> int:
    """Microsiemens."""
    return round(_PER_SIEMENS / ohms) if ohms else 0
