"""Gathers a record's channels into three-phase sets."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from host_sim.records.channels.names import CURRENT, Signal, fold, signals
from host_sim.records.record import Record

_PAIRS = {"ab": "ab", "ba": "ab", "bc": "bc", "cb": "bc", "ca": "ca", "ac": "ca"}
_LAST_MARKS = dict(zip("123ABC", "abcabc", strict=True))
_LAST_LETTER = re.compile(r"([ABC])\d*(?: ?- ?(?:TERRA)?)?$")
_LAST_DIGIT = re.compile(r"^(?![IUV][ _]?[ABC][ _]?\d$)[VUEI].*([123])$")  # not CH1, nor IA1 beside IA2 and IA3
_NOISE_STEPS = 12  # an input that never swings further than this has nothing connected


@dataclass(frozen=True)
class Group:
    """Two or three signals of one kind, by phase: "a", "b" and "c", or "ab", "bc" and "ca"."""

    members: dict[str, Signal]

    @property
    def first(self) -> Signal:
        return next(iter(self.members.values()))

    @property
    def between_phases(self) -> bool:
        return len(self.first.phase) == 2

    @property
    def label(self) -> str:
        return f"{self.first.channel.name} (channels {', '.join(str(s.number) for s in self.members.values())})"

    @property
    def bay(self) -> str:
        """What a bay's voltages and currents have in common in their names."""
        return re.sub(r"(?<![A-Z])([IUV]L?[NGE]?|VOLTAGE|CURRENT)(?![A-Z])|电压|电流|[\W_]", "", self.first.stem)

    @cached_property
    def alternates(self) -> bool:
        """False for a spare input, and for magnitudes that are stored as if they were waveforms."""
        for signal in self.members.values():
            values = signal.channel.values
            low, high = np.fmin.reduce(values), np.fmax.reduce(values)
            if min(high, -low) > max(_NOISE_STEPS * signal.channel.step, 0.02 * (high - low)):
                return True
        return False


def groups(record: Record, kind: str) -> list[Group]:
    """The sets of voltages or of currents, in the record's order."""
    phased = [s for s in signals(record.analog) if s.kind == kind and (len(s.phase) == 1 or s.phase in _PAIRS)]
    if kind == CURRENT:
        phased = [s for s in phased if len(s.phase) == 1]
    by_name = defaultdict(list)
    for signal in phased:
        by_name[signal.stem, len(signal.phase)].append(signal)
    named = [group for alike in by_name.values() for group in _runs(alike)]
    # Names such as F1-IA, F2-IB and F3-IC share no stem, but stand side by side.
    whole = [group for group in named if len(group.members) == 3]
    placed = _numbers(whole)
    whole += [group for group in _runs([s for s in phased if s.number not in placed]) if _side_by_side(group)]
    placed = _numbers(whole)
    partial = [group for group in named if _is_usable_pair(group) and not placed & _numbers([group])]
    return sorted(whole + partial, key=lambda group: group.first.number) or _by_last_mark(record, kind)


def _by_last_mark(record: Record, kind: str) -> list[Group]:
    """Names that end in A, B, C or 1, 2, 3, such as BUSA or Vs1, when nothing else makes a set.

    IBURA1 has both, so the sets of both readings are given, those by letter first.
    """
    found = []
    for pattern in _LAST_LETTER, _LAST_DIGIT:
        by_stem = defaultdict(list)
        for signal in signals(record.analog):
            name = fold(signal.channel.name)
            if signal.kind == kind and (mark := pattern.search(name)):
                # ATP names a current by two nodes, and each has the phase's letter.
                stem = name[:-1] if pattern is _LAST_DIGIT else re.sub("[ABC]", "", name)
                by_stem[stem].append(replace(signal, phase=_LAST_MARKS[mark[1]], mark=mark[1], stem=stem))
        found += [group for alike in by_stem.values() for group in _runs(alike) if len(group.members) == 3]
    return found


def _numbers(found: list[Group]) -> set[int]:
    return {signal.number for group in found for signal in group.members.values()}


def _runs(alike: list[Signal]) -> list[Group]:
    """Splits the signals wherever a phase comes round again."""
    runs: list[dict[str, Signal]] = []
    marks = {signal.mark for signal in alike}
    for signal in alike:
        if signal.mark == "B" and "R" in marks and "A" not in marks:
            signal = replace(signal, phase="c")  # red, yellow, blue
        key = _PAIRS.get(signal.phase, signal.phase)
        if not runs or key in runs[-1] or len(key) != len(next(iter(runs[-1]))):
            runs.append({})
        runs[-1][key] = signal
    return [Group(dict(sorted(run.items()))) for run in runs]


def _side_by_side(group: Group) -> bool:
    numbers = _numbers([group])
    return len(numbers) == 3 and max(numbers) - min(numbers) in (2, 4)  # 4 when voltages and currents alternate


def _is_usable_pair(group: Group) -> bool:
    """Two phase-to-phase voltages, or two CTs. I1 and I2 alone are sequence currents or windings, not phases."""
    two_cts = group.first.kind == CURRENT and [signal.mark for signal in group.members.values()] != ["1", "2"]
    return len(group.members) == 2 and (group.between_phases or two_cts)
