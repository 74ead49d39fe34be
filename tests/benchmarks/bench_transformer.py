"""The differential element on random faults and disturbances, over ten quiet minutes, and its speed in a replay."""

import sys
import time

import numpy as np

from firmware import relay
from host_sim.rig.replay import frames_of
from tests.support import transformer as waves
from tests.support.exact_faults import TYPES
from tests.support.transformer import TURN, balanced, cycles, first_trip, on_high_side, saturated, through

TRIALS = 200
TIMES_REAL_TIME = 10
BENEATH_INRUSH_PERCENT = 93
T = cycles(12)
rng = np.random.default_rng(1)
uniform = rng.uniform


def load():
    return through(balanced(T, uniform(0.3, 1), angle=uniform(0, TURN))) * [[[1]], [[uniform(0.95, 1.05)]]]


def fault(start, size):
    return waves.fault(T, start, size, rng.choice(TYPES), uniform(0, TURN), uniform(0.5, 6))


def internal(start, size):
    return on_high_side(waves.to_high_side(fault(start, size)))


def modes(count):
    """At 5 to 420 Hz of 60, the largest mostly under 96 Hz, and 5 Hz or more from the fundamental."""
    currents = 0
    for size in (1.6, 1.1, 0.5)[:count]:
        frequency = 1
        while abs(frequency - 1) < 5 / 60:
            frequency = uniform(5 / 60, 1.6 if size == 1.6 and uniform() < 0.7 else 7)
        tone = balanced(T, size, frequency, uniform(0, TURN)) * (1 if uniform() < 0.7 else [[1], [0], [0]])
        currents = currents + (on_high_side(tone) if uniform() < 0.7 else through(tone) * [[[uniform(0.2, 1)]], [[1]]])
    return currents


def inrush(start):
    residual = uniform(-0.65, 0.65, 3)
    core = uniform(0.15, 0.5), uniform(0.003, 0.04), uniform(1.1, 1.3)
    return on_high_side(waves.inrush(T, start, uniform(0, TURN), residual - residual.mean(), *core))


def saturating(currents, side, knee):
    currents[side] = saturated(currents[side], knee, uniform(-0.6, 0.6), rng.choice([12, 20, 40]))
    return currents


def internal_saturating(start):
    size = uniform(5, 20)
    return saturating(load() + internal(start, size), 0, size * uniform(0.5, 3))


def through_saturating(start):
    size = uniform(5, 20)
    return saturating(load() + through(fault(start, size)), rng.integers(2), size * uniform(0.4, 3))


# Name: the currents for an inception, the cycles allowed, and the per cent of trials that must keep to them.
FAULTS = {
    "clean, 1 to 20 pu": (lambda start: load() + internal(start, np.exp(uniform(0, 3))), 1.5, 100),
    "saturating CTs, 5 to 20 pu": (internal_saturating, 1.5, 90),
    "closing onto 3 to 12 pu": (lambda start: 0.6 * inrush(start) + internal(start, uniform(3, 12)), 1.5, 85),
    "2 pu beneath a spectrum": (
        lambda start: load() + waves.spectrum(T, rng.integers(1, 6), uniform(0, 1)) + internal(start, 2),
        3,
        100,
    ),
    "2 pu beneath one mode": (lambda start: load() + modes(1) + internal(start, 2), 3, 98),
    "2 pu beneath three modes": (lambda start: load() + modes(3) + internal(start, 2), 3, 80),
    "5 pu beneath three modes": (lambda start: load() + modes(3) + internal(start, 5), 3, 93),
}
# Name: the currents, and the per cent that must not trip.
DISTURBANCES = {
    "inrush": (inrush, 100),
    "through fault, saturating CTs, 5 to 20 pu": (through_saturating, 100),
    "one mode, switched on": (lambda start: load() + modes(1) * (T > start), 100),
    "three modes, switched on": (lambda start: load() + modes(3) * (T > start), 98),
    "inrush, with saturating CTs or a weak source": (
        lambda start: waves.drawn_cts(rng, waves.drawn_inrush(rng, T, start)),
        100,
    ),
    "one mode, before or during inrush": (lambda start: load() + modes(1) * (T > uniform(1, 9)) + inrush(start), 98),
}


def delays(currents):
    starts = uniform(5, 6, TRIALS)
    return np.array([first_trip(currents(start), seed=k) or np.inf for k, start in enumerate(starts)]) - starts


def lags_beneath_inrush(cycles_after):
    """Cycles from the cosine filter's trip to the default's, where the former trips."""
    cosine, lags = waves.config_for(filter="cosine"), []
    for k in range(TRIALS):
        currents = waves.drawn_fault_beneath_inrush(rng, T, 2, 2 + uniform(0, cycles_after))
        if plain := first_trip(currents, cosine, seed=k):
            lags.append((first_trip(currents, seed=k) or np.inf) - plain)
    return np.array(lags)


def quiet_half_minute():
    """Load steps, harmonics, a ratio error, and a frequency that ramps 2 Hz either way."""
    t = cycles(1800)
    turns = np.cumsum(1 + np.interp(t, [0, 450, 1350, 1800], [0, 2, -2, 0]) / 60) * t[1]
    size = np.repeat(uniform(0, 1.4, 30), len(t) // 30)
    wave = balanced(turns)
    for order, share in (2, 0.02), (3, 0.05), (5, 0.1), (7, 0.06), (11, 0.03):
        wave += share * np.cos(order * (TURN * turns + waves.PHASES))
    return waves.to_frames(through(size * wave) * [[[1]], [[uniform(0.85, 1.15)]]], noise=0.005)


def replayed(frames, subject):
    """How many events there were, and how many times faster than real time."""
    started = time.process_time()
    count = sum(1 for _ in relay.run(subject, frames_of(frames)))
    return count, len(frames) / 1920 / (time.process_time() - started)


def main():
    met = []
    for name, (currents, limit, floor) in FAULTS.items():
        found = delays(currents)
        share = 100 * np.mean((found > 0) & (found <= limit))
        print(f"{name}: median {np.median(found):.2f} cycles, {share:.1f} % within {limit} (floor: {floor} %)")
        met.append(share >= floor)
    for name, (currents, floor) in DISTURBANCES.items():
        share = 100 * np.mean(np.isinf(delays(currents)))
        print(f"{name}: {share:.1f} % without a trip (floor: {floor} %)")
        met.append(share >= floor)
    for name, cycles_after in ("closing onto a fault", 0), ("a fault during inrush", 4):
        lags = lags_beneath_inrush(cycles_after)
        share = 100 * np.mean(lags <= 1)
        print(
            f"{name}: of the cosine filter's {len(lags)} trips, {np.isinf(lags).sum()} missed, median lag "
            f"{np.median(lags):.2f} cycles, {share:.1f} % within 1 (floor: {BENEATH_INRUSH_PERCENT} %)"
        )
        met.append(share >= BENEATH_INRUSH_PERCENT)

    events, speed = replayed(np.vstack([quiet_half_minute() for _ in range(20)]), relay.build(waves.config_for()))
    print(f"ten quiet minutes: {events} events (target: none), at {speed:.1f} times real time")
    t = cycles(600)
    frames = waves.to_frames(through(balanced(t)) + waves.spectrum(t, 1))
    busy_speed = replayed(frames, relay.build(waves.config_for()))[1]
    print(f"with interference: {busy_speed:.1f} times real time (target for both: {TIMES_REAL_TIME})")
    return int(not all([*met, events == 0, min(speed, busy_speed) >= TIMES_REAL_TIME]))


if __name__ == "__main__":
    sys.exit(main())
