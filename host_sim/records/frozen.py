"""Finds samples that a recorder repeated while it had none to store.

Many a sound channel is flat for a while: a dead line, an open pole, trapped charge, the gaps of inrush, a clipped
peak, the top of a small signal. What marks a freeze is a live waveform on both sides that could not have stood still.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from host_sim.records.waveform import stretches

Floats = NDArray[np.float64]

_SHORTEST_CYCLES = 1 / 8  # and three samples
_LIVE_SHARE = 0.5  # of the power beside a run, that is at the system's frequency
_MOVEMENT_STEPS = 4  # a sinusoid must have moved by more than this, even about its peak
_NEAR_ZERO = 0.05  # of the waveform's amplitude
_LONGEST_DROPOUT_CYCLES = 1.1  # no breaker opens and closes again, or clears a fault, so soon
_SHORTEST_DEAD_CYCLES = 4
_LONGEST_CLIP_CYCLES = 0.9  # a fully offset current can stay beyond the range for most of a cycle
_JUMP = 3  # times the neighbouring steps
_MOST_RUNS = 2000  # of a channel's, the longest first


@dataclass(frozen=True)
class _Channel:
    times_s: Floats
    values: Floats
    period_s: float

    def between(self, from_s: float, to_s: float) -> Floats:
        slack_s = 1e-3 * self.period_s
        first, stop = np.searchsorted(self.times_s, (from_s - slack_s, to_s + slack_s))
        return self.values[first:stop]

    def sides(self, run: range, cycles: float) -> list[Floats]:
        """What lies just before and just after the run, where the stretch goes on."""
        first_s, last_s, span_s = self.times_s[run.start], self.times_s[run.stop - 1], cycles * self.period_s
        before = [self.between(first_s - span_s, first_s)] if run.start else []
        if run.stop == len(self.values):
            return before
        return [*before, self.between(last_s + 2e-3 * self.period_s, self.times_s[run.stop] + span_s)]

    def cycles(self, run: range) -> float:
        return float(self.times_s[run.stop - 1] - self.times_s[run.start]) / self.period_s


def frozen_runs(times_s: Floats, values: list[Floats], is_current: list[bool], frequency_hz: int) -> list[list[range]]:
    """For each channel, the samples that only repeat the one before them."""
    found: list[list[range]] = [[] for _ in values]
    for rows in stretches(times_s):
        channels = [_Channel(times_s[rows], one[rows], 1 / frequency_hz) for one in values]
        currents = [channel for channel, current in zip(channels, is_current, strict=True) if current]
        for channel, current, own in zip(channels, is_current, found, strict=True):
            own += [
                range(rows.start + run.start + 1, rows.start + run.stop)
                for run in _impossible_runs(channel)
                if (_is_dropout(channel, run) if _is_zero(channel, run) else not _is_clip(channel, run))
                and (current or not _is_trapped_charge(currents, run))
            ]
    return found


def _impossible_runs(channel: _Channel) -> list[range]:
    """Runs of one value, between live waveforms that are too large to have rounded to it."""
    edges = np.flatnonzero(np.diff(channel.values[1:] == channel.values[:-1], prepend=False, append=False))
    first, last = edges[::2], edges[1::2]
    cycles = (channel.times_s[last] - channel.times_s[first]) / channel.period_s
    long = np.flatnonzero((last - first >= 2) & (cycles >= _SHORTEST_CYCLES))
    if not len(long) or len(levels := np.unique(channel.values[np.isfinite(channel.values)])) < 2:
        return []
    least = _MOVEMENT_STEPS * np.diff(levels).min() / (1 - np.cos(np.pi * np.minimum(cycles[long], 0.5)))
    # Most runs are those of a dead channel's last bit, and the sample a quarter of a cycle away shows it cheaply.
    away_s = [channel.times_s[first[long]] - channel.period_s / 4, channel.times_s[last[long]] + channel.period_s / 4]
    away_s += [away_s[0] + channel.period_s / 8, away_s[1] - channel.period_s / 8]
    moved = np.abs(np.interp(away_s, channel.times_s, channel.values) - channel.values[first[long]]).max(axis=0)
    likely = np.flatnonzero(moved > least / 4)
    likely = likely[np.argsort(-cycles[long][likely])[:_MOST_RUNS]]
    runs = [(range(first[long[k]], last[long[k]] + 1), least[k]) for k in sorted(likely)]
    return [
        run
        for run, size in runs
        if _amplitude(channel, run) > size and _is_live(channel, run) and not _recurs(channel, run)
    ]


def _amplitude(channel: _Channel, run: range) -> float:
    """Of the smaller side. Half a cycle of a sinusoid spans at least its amplitude."""
    spans = [float(np.ptp(side)) for side in channel.sides(run, 0.5) if len(side) > 1]
    return min(spans, default=0.0) / 2


def _is_live(channel: _Channel, run: range) -> bool:
    """Whether a cycle on either side is a waveform, and not noise."""
    for side in channel.sides(run, 1):
        swing = side - side.mean()
        fundamental = swing @ np.exp(2j * np.pi * np.arange(len(side)) / max(1, len(side) - 1))
        if 2 * abs(fundamental) ** 2 > _LIVE_SHARE * len(side) * (swing @ swing):
            return True
    return False


def _recurs(channel: _Channel, run: range) -> bool:
    """A flat that comes round every cycle belongs to the waveform."""
    cycles = channel.cycles(run)
    first_s, last_s = channel.times_s[run.start], channel.times_s[run.stop - 1]
    margin_s = (last_s - first_s) / 4
    for shift_s in -channel.period_s, channel.period_s:
        other = channel.between(first_s + margin_s + shift_s, last_s - margin_s + shift_s)
        if cycles < 1 and len(other) > 1 and np.ptp(other) == 0:
            return True
    return False


def _is_zero(channel: _Channel, run: range) -> bool:
    """A run that lasts may be an open pole's, with the channel's offset, so it gets the benefit of the doubt."""
    sizes = [float(np.abs(side).max()) for side in channel.sides(run, 1)]
    size = min(sizes) if channel.cycles(run) <= _LONGEST_DROPOUT_CYCLES else max(sizes)
    return bool(abs(channel.values[run.start]) <= _NEAR_ZERO * size)


def _is_dropout(channel: _Channel, run: range) -> bool:
    """A brief zero in a waveform that is alternating on both sides of it. Inrush lies to one side of zero."""
    sides = channel.sides(run, 1)
    reaches = [reach for side in sides for reach in (side.max(), -side.min())]
    return len(sides) == 2 and channel.cycles(run) <= _LONGEST_DROPOUT_CYCLES and min(reaches) > 0.5 * max(reaches)


def _is_clip(channel: _Channel, run: range) -> bool:
    """The waveform leaves the end of the range as steeply as it came. From a freeze it jumps."""
    value, values = channel.values[run.start], channel.values
    around = np.concatenate(channel.sides(run, 1))
    if around.min() < value < around.max() or channel.cycles(run) > _LONGEST_CLIP_CYCLES:
        return False
    steps = np.abs(np.diff(np.r_[values[max(0, run.start - 2) : run.start], value, values[run.stop : run.stop + 2]]))
    return len(steps) < 4 or not steps[2] > _JUMP * max(steps[0], steps[1], steps[3])


def _is_trapped_charge(currents: list[_Channel], run: range) -> bool:
    """A line keeps its voltage once a pole has stopped its current."""
    for current in currents:
        is_lasting = len(current.sides(run, 1)) < 2 or current.cycles(run) > _SHORTEST_DEAD_CYCLES
        during = current.values[run.start + len(run) // 2 : run.stop]
        largest = max(float(np.abs(side).max()) for side in current.sides(run, 1))
        if np.abs(during).max() < _NEAR_ZERO * largest and is_lasting:
            return True
    return False
