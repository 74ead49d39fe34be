"""Synthetic currents of a 50 MVA, 115/13.8 kV Dyn1 transformer, and a way to run the relay on them.

Currents are arrays of shape (3, n), per unit with rated current at amplitude 1, and positive into the transformer.
Time is in nominal cycles, and a frequency is a multiple of the nominal.
"""

import msgspec
import numpy as np

from firmware import relay
from firmware.core.frame import SAMPLES_PER_CYCLE
from firmware.core.trip import Verdicts
from firmware.transformer.differential import new_element, protect
from firmware.transformer.prony import answer
from host_sim.rig.replay import frames_of
from host_sim.settings.compile.relay import compile_config
from host_sim.settings.scale import Scale
from host_sim.settings.schema import Settings

OVERSAMPLING = 4
NAMEPLATE = {"power_mva": 50, "voltage_kv": [115, 13.8], "vector_group": "Dyn1"}
COUNTS_PER_PU = 800
TURN = 2 * np.pi
PHASES = -TURN / 3 * np.arange(3)[:, None]

# The five spectra of Hernandez Veloz (2016), section 3.6, at 60 Hz: hertz -> size, on the high and the low side.
# The fifth has no published sizes, so it takes those of the first.
SPECTRA = {
    1: ({25: 1.61, 250: 0.476}, {}),
    2: ({150: 0.55, 260: 0.3376, 320: 0.3813}, {150: 0.0705, 260: 0.2123, 320: 0.1559}),
    3: ({190: 0.4942}, {190: 1.57}),
    4: ({25: 1.57, 150: 1.07, 190: 1.19}, {25: 1.57, 150: 1.07, 190: 1.19}),
    5: ({40: 1.61, 190: 0.476}, {}),
}


def cycles(count):
    return np.arange(round(count * SAMPLES_PER_CYCLE) * OVERSAMPLING) / (SAMPLES_PER_CYCLE * OVERSAMPLING)


def balanced(t, size=1.0, frequency=1.0, angle=0.0):
    return size * np.cos(TURN * frequency * t + angle + PHASES)


def to_high_side(low):
    """The delta's line currents that feed these currents out of the star."""
    return (low - np.roll(low, -1, axis=0)) / np.sqrt(3)


def through(low):
    """Both sides' currents when `low` flows out of the low side."""
    return np.array([to_high_side(low), -low])


def on_high_side(high):
    return np.array([high, np.zeros_like(high)])


def fault(t, start, size, kind="ABC", angle=0.0, tau=2.0, frequency=1.0):
    """A fault current, which starts from zero and so has an offset with time constant `tau`."""
    phasors = size * np.exp(1j * (angle + PHASES)) * np.array([[phase in kind] for phase in "ABC"])
    if len(kind) == 2 and "G" not in kind:
        first, second = ("ABC".index(phase) for phase in kind)
        phasors[second] = -phasors[first]
    since = np.maximum(t - start, 0)
    return (phasors * (np.exp(1j * TURN * frequency * since) - np.exp(-since / tau))).real


def internal(t, start, size, **how):
    """A fault at the low side's terminals, fed from the high side."""
    return on_high_side(to_high_side(fault(t, start, size, **how)))


def spectrum(t, case, angle=0.0):
    """One of `SPECTRA`. What is on both sides flows through."""
    high, low = (
        sum((balanced(t, size, hz / 60, angle * hz) for hz, size in side.items()), np.zeros((3, len(t))))
        for side in SPECTRA[case]
    )
    return np.array([to_high_side(high), -low])


def inrush(t, start, angle=0.0, residual=(0.7, 0.0, -0.7), reactance=0.25, resistance=0.01, knee=1.15):
    """Each limb's magnetising current: nothing up to the knee, then that of an air core."""
    flux, current = np.array(residual, float), np.zeros((3, len(t)))
    volts, step = balanced(t - start, angle=angle), TURN * (t[1] - t[0])
    for k in np.flatnonzero(t >= start):
        current[:, k] = (flux - np.clip(flux, -knee, knee)) / reactance
        flux += step * (volts[:, k] - resistance * current[:, k])
    return current


def saturated(primary, knee, remanence=0.0, sharpness=20):
    """What CTs with a resistive burden make of these currents. A sinusoid of size `knee` just saturates them."""
    step = TURN / (SAMPLES_PER_CYCLE * OVERSAMPLING) / knee
    flux = np.linspace(-2, 2, 4001)
    magnetising = 0.1 * knee * np.sign(flux) * abs(flux) ** sharpness
    implicit = flux + step * magnetising
    now, secondary = np.zeros(len(primary)) + remanence, np.empty_like(primary)
    for k in range(primary.shape[1]):
        before, now = now, np.interp(now + step * primary[:, k], implicit, flux)
        secondary[:, k] = (now - before) / step
    return secondary


def to_frames(currents, noise=0.001, corner=6.0, seed=0):
    """Through a second-order Butterworth filter at `corner`, with noise in proportion to each side's peak."""
    count = currents.shape[-1]
    ratio = 1j * np.fft.rfftfreq(2 * count, 1 / (SAMPLES_PER_CYCLE * OVERSAMPLING)) / corner
    filtered = np.fft.irfft(np.fft.rfft(currents, 2 * count) / (1 + np.sqrt(2) * ratio + ratio**2))
    high, low = filtered[..., :count:OVERSAMPLING]
    rng = np.random.default_rng(seed)
    rows = [side + rng.normal(0, noise * abs(side).max(), side.shape) for side in (low, high)]
    counts = np.vstack([*rows, np.zeros((2, high.shape[1]))]).T * COUNTS_PER_PU
    return np.clip(counts.round(), -32767, 32767).astype(np.int16)


def settings_for(transformer=None, **differential):
    return msgspec.convert({"transformer": NAMEPLATE | (transformer or {}), "differential": differential}, Settings)


def config_for(transformer=None, frequency_hz=60, **differential):
    settings = settings_for(transformer, **differential)
    first, second = (amps * 2**0.5 / COUNTS_PER_PU for amps in settings.transformer.rated_a)
    return compile_config(settings, Scale(frequency_hz, 1.0, first, 115.0, 300.0, second))


def events_of(currents, config=None, **sampling):
    """The relay's raw events."""
    subject = relay.build(config or config_for())
    return [event for event, _ in relay.run(subject, frames_of(to_frames(currents, **sampling)))]


def first_trip(currents, config=None, frames_late=0, **sampling):
    """The time of the element's first trip, or None. The background takes `frames_late` to answer."""
    verdicts = Verdicts()
    element, due = new_element((config or config_for())["differential"]), None
    for k, frame in enumerate(to_frames(currents, **sampling).tolist()):
        if protect(element, verdicts, frame):
            due = k + frames_late
        if k == due:
            answer(element)
        if verdicts.trips:
            return k / SAMPLES_PER_CYCLE
    return None


def drawn_inrush(rng, t, start):
    """Any closing angle and remanence, in a core from hard to soft, behind a source from stiff to weak."""
    residual = rng.uniform(-0.65, 0.65, 3)
    core = np.exp(rng.uniform(np.log(0.15), 0)), rng.uniform(0.003, 0.04), rng.uniform(1.1, 1.3)
    limbs = inrush(t, start, rng.uniform(0, TURN), residual - residual.mean(), *core)
    return to_high_side(limbs) if rng.uniform() < 0.5 else limbs


def drawn_cts(rng, high):
    """Three times in ten, CTs that saturate within a few cycles of an offset."""
    if rng.uniform() < 0.3:
        high = saturated(high, abs(high).max() * rng.uniform(1, 4), rng.uniform(-0.5, 0.5))
    return on_high_side(high)


def drawn_fault_beneath_inrush(rng, t, energised, start):
    """From shorted turns on one limb to a fault at the terminals, 0.5 to 12 pu, at up to 0.5 % off frequency."""
    kind, size = rng.choice(["A", "B", "C", "AB", "BC", "CA", "ABG", "ABC"]), np.exp(rng.uniform(-0.7, 2.5))
    t = t * rng.uniform(0.995, 1.005)
    current = fault(t, start, size, kind, rng.uniform(0, TURN), np.exp(rng.uniform(-2, 1.8)))
    return drawn_cts(rng, drawn_inrush(rng, t, energised) + to_high_side(current))
