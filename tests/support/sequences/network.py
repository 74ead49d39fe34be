"""A random line with its sources, instrument transformers and recorders."""

import math
from dataclasses import dataclass, replace
from random import Random

from host_sim.settings.line import OVERHEAD_KM_PER_S
from host_sim.studies.emt.scenario import Data
from host_sim.studies.emt.simulation import STEPS_PER_SAMPLE


@dataclass(frozen=True)
class Level:
    """Typical overhead lines of one voltage. The reactance is at 60 Hz."""

    kv: float
    km: tuple[float, float]
    ohm_per_km: complex


LEVELS = (
    Level(45, (20, 50), 0.2 + 0.47j),
    Level(69, (20, 70), 0.16 + 0.47j),
    Level(132, (20, 130), 0.1 + 0.48j),
    Level(230, (30, 220), 0.06 + 0.48j),
    Level(345, (50, 280), 0.035 + 0.37j),
    Level(400, (50, 320), 0.03 + 0.37j),
    Level(500, (60, 320), 0.02 + 0.32j),
)
CT_RATINGS_A = (200, 300, 400, 600, 800, 1200, 1600, 2000, 3000, 4000)
SAMPLES_PER_CYCLE = (20, 24, 32, 48, 64, 80, 96)
STEP_US = 50  # resolves the shortest line, and all that these recorders pass
LONG_KM = 150  # a line of this length at 230 kV or more may have reactors
MOST_FAULT_A = 35_000
MOST_RISE_PU = 0.1  # of a bus voltage, when one source alone charges the whole line
NATURAL_LOAD_KM = 350
MOST_LOAD_A = 1800
MOST_LOAD_DEG = 25
FAULT_OVER_RATING = 13  # with a full offset, such a current still fits the ADC's range
CT_BURDEN_OHM = 2.0


@dataclass(frozen=True)
class Network:
    """Whole-line and source impedances in primary ohms; the sources are local, then remote."""

    kv: float
    hz: int
    km: float
    z1: complex
    z0: complex
    c1_nf_per_km: float
    c0_nf_per_km: float
    sources: tuple[complex, complex]
    zero_sources: tuple[complex, complex]

    @property
    def phase_v(self) -> float:
        return self.kv * 1e3 / math.sqrt(3)

    @property
    def siemens(self) -> float:
        return 2e-9 * math.pi * self.hz * self.c1_nf_per_km * self.km

    @property
    def is_long(self) -> bool:
        return self.km >= LONG_KM and self.kv >= 230

    @property
    def full_load_a(self) -> float:
        """A long line carries about its natural load, and a short one a few times that."""
        natural_a = self.phase_v / math.sqrt(self.z1.imag / self.siemens)
        return min(natural_a * min(max(NATURAL_LOAD_KM / self.km, 1), 4), MOST_LOAD_A)

    @property
    def full_load_mw(self) -> float:
        return 3 * self.phase_v * self.full_load_a / 1e6

    @property
    def mirrored(self) -> "Network":
        """As the remote end sees it."""
        return replace(self, sources=self.sources[::-1], zero_sources=self.zero_sources[::-1])

    @property
    def reverse_fault_a(self) -> float:
        """What the far source feeds to a ground fault behind the relay."""
        return self.mirrored.local_fault_a(1, 0)

    def bus_fault_a(self, end: int) -> float:
        return self.phase_v / min(abs(self.sources[end]), abs(2 * self.sources[end] + self.zero_sources[end]) / 3)

    def ct_a(self, end: int) -> int:
        least_a = max(1.5 * self.full_load_a, self.bus_fault_a(end) / FAULT_OVER_RATING)
        return next((rating for rating in CT_RATINGS_A if rating >= least_a), CT_RATINGS_A[-1])

    def local_share(self, position_pu: float) -> float:
        """Of a fault's current, in whichever sequence the local end feeds less."""
        return min(
            abs((far + (1 - position_pu) * z) / (near + z + far))
            for z, (near, far) in ((self.z1, self.sources), (self.z0, self.zero_sources))
        )

    def local_fault_a(self, position_pu: float, resistance_ohm: float) -> float:
        """About the least current that a fault adds at the local end: that of one phase to ground."""
        return self.local_share(position_pu) * self.phase_v / abs(self.loop_ohm(position_pu, "AG") + resistance_ohm)

    def loop_ohm(self, position_pu: float, fault_type: str) -> complex:
        """The network's impedance in series with a fault's `resistance_ohm`."""
        z1, z0 = (
            1 / (1 / (near + position_pu * z) + 1 / (far + (1 - position_pu) * z))
            for z, (near, far) in ((self.z1, self.sources), (self.z0, self.zero_sources))
        )
        return {1: (2 * z1 + z0) / 3, 2: 2 * z1, 3: z1}[len(fault_type.removesuffix("G"))]


def log_uniform(rng: Random, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def draw_network(rng: Random, long: bool = False, most_sir: float = 4.0) -> Network:
    """`most_sir` bounds each source's impedance, as a multiple of the line's."""
    level = rng.choice([level for level in LEVELS if level.km[1] > LONG_KM or not long])
    hz, km = rng.choice((50, 60)), round(rng.uniform(LONG_KM if long else level.km[0], level.km[1]), 1)
    r, x = level.ohm_per_km.real * rng.uniform(0.7, 1.3), level.ohm_per_km.imag * hz / 60 * rng.uniform(0.93, 1.07)
    z1, z0 = complex(r, x) * km, complex(r + rng.uniform(0.13, 0.28), x * rng.uniform(2.6, 3.6)) * km
    farad_per_km = 2 * math.pi * hz / (x * OVERHEAD_KM_PER_S**2)
    least_ohm = level.kv * 1e3 / math.sqrt(3) / MOST_FAULT_A
    most_ohm = min(most_sir * z1.imag, MOST_RISE_PU / (2 * math.pi * hz * farad_per_km * km))
    least_ohm = min(max(least_ohm, 0.1 * z1.imag), most_ohm)
    near, far = (log_uniform(rng, least_ohm, most_ohm) * complex(1 / rng.uniform(8, 25), 1) for _ in range(2))
    near0, far0 = (z.imag * rng.uniform(0.7, 2.5) * complex(1 / rng.uniform(5, 15), 1) for z in (near, far))
    c1 = round(farad_per_km * 1e9, 3)
    return Network(level.kv, hz, km, z1, z0, c1, round(c1 * rng.uniform(0.55, 0.7), 3), (near, far), (near0, far0))


def draw_tables(rng: Random, network: Network) -> Data:
    """The scenario of the healthy line, carrying load either way."""
    local, remote = (_draw_terminal(rng, network, end) for end in (0, 1))
    drop_v = rng.uniform(-1, 1) * network.full_load_a * abs(sum(network.sources) + network.z1)
    remote["source"]["angle_deg"] = max(-MOST_LOAD_DEG, min(math.degrees(drop_v / network.phase_v), MOST_LOAD_DEG))
    remote["recorder"] |= {"start_s": rng.uniform(0, 0.015), "clock_error_s": rng.uniform(-4, 4)}
    if rng.random() < 0.3:
        local["harmonic"] = [{"order": rng.choice((3, 5, 7)), "voltage_percent": rng.uniform(0.3, 1.5)}]
    fastest_hz = max(end["recorder"]["rate_hz"] for end in (local, remote))
    return {
        "system": {
            "voltage_kv": network.kv,
            "frequency_hz": network.hz,
            "actual_frequency_hz": network.hz + rng.uniform(-0.1, 0.1),
        },
        "run": {"step_us": min(STEP_US, int(1e6 / (STEPS_PER_SAMPLE * fastest_hz))), "seed": rng.getrandbits(32)},
        "line": {
            "length_km": network.km,
            "z1_ohm": pair(network.z1),
            "z0_ohm": pair(network.z0),
            "c1_nf_per_km": network.c1_nf_per_km,
            "c0_nf_per_km": network.c0_nf_per_km,
        },
        "local": local,
        "remote": remote,
        "fault": [],
    }


def draw_reactor(rng: Random, network: Network, neutral: bool) -> Data:
    """One for each end. A neutral reactor is sized to cancel most of the coupling to an open phase."""
    share = rng.uniform(0.55, 0.85)
    mvar = round(share * network.siemens * network.kv**2 / 2, 1)
    tuned = (share / (network.c0_nf_per_km / network.c1_nf_per_km - 1 + share) - 1) / 3
    return {"mvar": mvar, "neutral_ohm": neutral * min(tuned, 0.45) * rng.uniform(0.7, 1) * network.kv**2 / mvar}


def pair(z: complex) -> list[float]:
    return [round(z.real, 4), round(z.imag, 4)]


def _draw_terminal(rng: Random, network: Network, end: int) -> Data:
    ct: Data = {"ratio": [network.ct_a(end), 5]}
    if rng.random() < 0.2:
        burden_v = network.bus_fault_a(end) * 5 / network.ct_a(end) * CT_BURDEN_OHM
        knee_v = max(burden_v * rng.uniform(2, 8), 100)
        ct |= {"knee_v": knee_v, "burden_ohm": CT_BURDEN_OHM, "remanence_pu": rng.uniform(-0.4, 0.4)}
    return {
        "source": {
            "z1_ohm": pair(network.sources[end]),
            "z0_ohm": pair(network.zero_sources[end]),
            "voltage_pu": rng.uniform(0.98, 1.03),
        },
        "breaker": {"scatter_ms": [rng.uniform(0, 3) for _ in range(3)], "switching": []},
        "ct": ct,
        "vt": {
            "side": rng.choice(("bus", "line", "line")),
            "capacitive": network.kv > 100 and rng.random() < 0.35,
            "suppression": rng.choice(("active", "passive")),
        },
        "recorder": {
            "rate_hz": network.hz * rng.choice(SAMPLES_PER_CYCLE),
            "noise_percent": log_uniform(rng, 0.01, 0.2),
        },
    }
