"""Predicts how a fault at a given place changes the response, by following waves through the feeder tick by tick.

Each section is a pair of delay lines. At a node v = sum(share * arriving), where a section's share is twice its
admittance over the node's total, and each wave leaves as v - arriving. The pulse's shape need not be known: holding
the bus at the healthy response yields the source that must have made it, which then drives the faulted feeder.
"""

from firmware.core.fixed import BITS, clamp, div, exp, log
from firmware.core.kernel import kernel, ptr32, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.pulse.settings import PulseConfig

UNIT_BITS = 13  # shares, gains and reflection factors are Q13
UNIT = 1 << UNIT_BITS
ROUNDING = UNIT >> 1
WAVE_LIMIT = 65535  # four times the healthy response's peak. A node's shares add to 2 at most, so sums fit 31 bits
BUS_LIMIT = 131071
DRAIN_LIMIT = 1 << 29

# The state array: a header, then `LINK_WORDS` for each section, then a sum for each node, the bus first.
TICKS, SHIFT, HOLD_BUS, INDUCTOR, INJECTOR_SHARE, CHARGING, NODES_AT, NODES_END, HEADER_WORDS = range(9)
NEAR, FAR, NEAR_SHARE, FAR_SHARE, GAIN, FIRST, END, CURSOR, LINK_WORDS = range(9)


@kernel
def propagate(state: ptr32, waves: ptr32, source: ptr32, response: ptr32) -> None:
    """Write the bus voltage at every 2**SHIFT ticks. With HOLD_BUS, `source` comes in as that voltage instead.

    Rounding is to nearest, and waves saturate. The result is within 20 in 16,384 of floating point.
    """
    bus = state[NODES_AT]
    drain = 0  # the source transformer's current, as the Q13 voltage that it takes from the bus
    charge = 0  # the coupling capacitor's voltage, in Q13
    for tick in range(state[TICKS]):
        for node in range(bus, state[NODES_END]):
            state[node] = ROUNDING
        link = HEADER_WORDS
        while link < bus:
            at = state[link + CURSOR]
            state[state[link + FAR]] += state[link + FAR_SHARE] * waves[at]
            state[state[link + NEAR]] += state[link + NEAR_SHARE] * waves[at + 1]
            link += LINK_WORDS

        voltage = ((state[bus] - drain) >> UNIT_BITS) + (state[INJECTOR_SHARE] * (charge >> UNIT_BITS) >> UNIT_BITS)
        if state[HOLD_BUS]:
            source[tick] -= voltage
        voltage += source[tick]
        voltage = BUS_LIMIT if voltage > BUS_LIMIT else -BUS_LIMIT if voltage < -BUS_LIMIT else voltage
        drain += voltage * state[INDUCTOR]
        drain = DRAIN_LIMIT if drain > DRAIN_LIMIT else -DRAIN_LIMIT if drain < -DRAIN_LIMIT else drain
        charge += (voltage - (charge >> UNIT_BITS)) * state[CHARGING]
        state[bus] = voltage << UNIT_BITS
        if tick & ((1 << state[SHIFT]) - 1) == 0:
            response[tick >> state[SHIFT]] = voltage

        link = HEADER_WORDS
        while link < bus:
            at = state[link + CURSOR]
            out = (state[state[link + NEAR]] >> UNIT_BITS) - waves[at + 1]
            back = (state[state[link + FAR]] >> UNIT_BITS) - waves[at]
            out = WAVE_LIMIT if out > WAVE_LIMIT else -WAVE_LIMIT if out < -WAVE_LIMIT else out
            back = WAVE_LIMIT if back > WAVE_LIMIT else -WAVE_LIMIT if back < -WAVE_LIMIT else back
            waves[at] = (out * state[link + GAIN] + ROUNDING) >> UNIT_BITS
            waves[at + 1] = (back * state[link + GAIN] + ROUNDING) >> UNIT_BITS
            state[link + CURSOR] = at + 2 if at + 2 < state[link + END] else state[link + FIRST]
            link += LINK_WORDS


class Waveguide:
    """The feeder of `config`, driven by the source that gave `healthy`, which has no offset and peaks at 2**14.

    `spans` holds, for each section, the ticks in which a wave from the bus reaches its two ends. They are rounded
    from the bus outwards, so that errors do not add up, and are at least two apart, to leave room for a fault.
    """

    def __init__(self, config: "PulseConfig", healthy: "list[int]") -> None:
        self._healthy = healthy
        self._shift: int = config["tick_shift"]
        self.spans: list[tuple[int, int]] = []
        sections = config["sections"]
        totals = [config["injector_admittance"] + config["shunt_admittance"]]
        totals += [section["load_admittance"] for section in sections]
        for index, section in enumerate(sections):
            start = self.spans[section["parent"]][1] if section["parent"] >= 0 else 0
            self.spans.append((start, max((section["end_ticks_q8"] + 128) >> 8, start + 2)))
            totals[section["parent"] + 1] += section["admittance"]
            totals[index + 1] += section["admittance"]
        self._bus = [
            min(config["inductor_admittance_q13"] // totals[0], UNIT // 4),
            UNIT * config["injector_admittance"] // totals[0],
            min(config["charging_q13"], UNIT // 2),
        ]
        self._links = []  # near node, far node, their shares, gain, ticks
        for index, section in enumerate(sections):
            near, far, twice = section["parent"] + 1, index + 1, 2 * UNIT * section["admittance"]
            ticks = self.spans[index][1] - self.spans[index][0]
            self._links.append((near, far, twice // totals[near], twice // totals[far], section["gain_q13"], ticks))

        step = 1 << self._shift
        self._source = words(((len(healthy) - 1) << self._shift) + 1)
        for tick in range(len(self._source)):
            k, part = divmod(tick, step)
            self._source[tick] = (healthy[k] * (step - part) + (part and healthy[k + 1] * part)) >> self._shift
        self._run(self._links, len(healthy), True)

    def difference(self, section: int, tick: int, reflection: int, samples: int) -> "list[int]":
        """The start of faulted less healthy, for a fault strictly inside the section's span that reflects this much."""
        links = list(self._links)
        near, far, near_share, far_share, gain, ticks = links[section]
        point, before = len(links) + 1, tick - self.spans[section][0]
        gain_before = clamp(UNIT * exp(log(div(gain, UNIT)) * before // ticks) >> BITS, gain, UNIT)
        links[section] = (near, point, near_share, UNIT - reflection, gain_before, before)
        links.append((point, far, UNIT - reflection, far_share, gain * UNIT // gain_before, ticks - before))
        return [faulted - healthy for faulted, healthy in zip(self._run(links, samples, False), self._healthy)]

    def _run(self, links: "list[tuple[int, int, int, int, int, int]]", samples: int, hold_bus: bool) -> ptr32:
        nodes_at = HEADER_WORDS + LINK_WORDS * len(links)
        nodes_end = nodes_at + len(links) + 1
        layout = [((samples - 1) << self._shift) + 1, self._shift, int(hold_bus)] + self._bus + [nodes_at, nodes_end]
        first = 0
        for near, far, near_share, far_share, gain, ticks in links:
            layout += [nodes_at + near, nodes_at + far, near_share, far_share, gain, first, first + 2 * ticks, first]
            first += 2 * ticks
        state, response = words(nodes_end), words(samples)
        for k, value in enumerate(layout):
            state[k] = value
        propagate(state, words(first), self._source, response)
        return response
