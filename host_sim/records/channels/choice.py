"""Chooses a channel for each key of `[channels]`: the one that the settings name, or else the only one that fits."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial

from host_sim.errors import InputError, listing
from host_sim.records.channels import bays
from host_sim.records.channels.groups import Group, groups
from host_sim.records.channels.names import CURRENT, VOLTAGE, signals
from host_sim.records.channels.references import look_up, written
from host_sim.records.channels.survey import Survey
from host_sim.records.record import Record
from host_sim.settings.inputs import Channels, Inputs

VOLTAGES = ("va", "vb", "vc")
DIFFERENCES = ("vab", "vbc", "vca")
CURRENTS = ("ia", "ib", "ic")
CURRENTS_2 = ("ia2", "ib2", "ic2")
_KEYS = (*VOLTAGES, *DIFFERENCES, *CURRENTS, *CURRENTS_2, "i_residual")
_FAULT_BRANCH = re.compile(r"^I[ _]?F[ _:]?[ABC]?$|FAULT|FLT")
_LETTERS_ADDED = re.compile(r"[IV][A-Z]|D[IV][A-Z]{0,2}")  # the stems of IAW, IAT, DIZA and DVA


@dataclass
class Choice:
    """Channel numbers by key. Where several sets fitted, the likeliest is taken and `doubts` lists them all."""

    record: Record
    table: str
    numbers: dict[str, int] = field(default_factory=dict)
    parallel: list[int] = field(default_factory=list)
    backwards: set[str] = field(default_factory=set)  # such as vbc, when the record has VCB
    doubts: dict[str, list[Group]] = field(default_factory=dict)
    lacks: dict[str, tuple[str, ...]] = field(default_factory=dict)  # what was not found, and its keys

    @cached_property
    def survey(self) -> Survey:
        return Survey(self.record)

    def lines(self) -> list[str]:
        """The settings that make this choice."""
        lines = [f"{key} = {written(self.record, self.numbers[key])}" for key in _KEYS if key in self.numbers]
        inverted = ", ".join(f'"{key}"' for key in sorted(self.backwards))
        return lines + [f"invert = [{inverted}]"] * bool(inverted)

    def require_clear(self) -> None:
        """Raises InputError, with the settings to add, unless everything was found and nothing was a guess."""
        if not self.record.analog:
            raise InputError(self.record.source, "has no analog channels")
        if self.lacks:
            names = listing((f"{c.name} ({c.unit})" if c.unit else c.name for c in self.record.analog), 10)
            keys = ", ".join(key for keys in self.lacks.values() for key in keys)
            raise InputError(
                self.record.source,
                f"found no {' and no '.join(self.lacks)} among {names}. If they are there, name them as {keys} under "
                f"[{self.table}] in the settings",
            )
        if self.doubts:
            found = "; ".join(
                f"{len(sets)} sets of {what}: {listing((group.label for group in sets), 12)}"
                for what, sets in self.doubts.items()
            )
            raise InputError(
                self.record.source,
                f"has {found}. Say which to use. For the likeliest, which `microrelay init` also proposes, add these "
                f"lines under [{self.table}] in the settings: {'; '.join(self.lines())}"
                + "".join(f". If two breakers feed the line, sum them: {line}" for line in self.summing()[:1]),
            )

    def summing(self) -> list[str]:
        """The lines that would sum the chosen currents with their twin, if they seem to be of a line's two breakers."""
        candidates = [] if self.has(*CURRENTS_2) else self.doubts.get("currents", [])
        chosen = next((group for group in candidates if group.first.number in self.numbers.values()), None)
        voltages = next((g for g in groups(self.record, VOLTAGE) if g.first.number == self.numbers.get("va")), None)
        pair = chosen and bays.breaker_pair(self.survey, chosen, candidates, voltages)
        return (
            [
                f"i{phase} = [{', '.join(written(self.record, group.members[phase].number) for group in pair)}]"
                for phase in pair[0].members
            ]
            if pair
            else []
        )

    def named(self, keys: tuple[str, ...], given: Channels) -> dict[str, int]:
        references = {key: getattr(given, key) for key in keys if getattr(given, key) is not None}
        return {key: look_up(self.record, reference, self.table, key) for key, reference in references.items()}

    def take(self, group: Group, suffix: str = "") -> None:
        # Recorders that write U21, U32 and U13 mean by them what others call U12, U23 and U31.
        arrows = all(signal.mark in ("21", "32", "13") for signal in group.members.values())
        for phase, signal in group.members.items():
            self.numbers[signal.kind + phase + suffix] = signal.number
            if signal.phase != phase and not arrows:
                self.backwards.add(signal.kind + phase)

    def take_named(self, keys: tuple[str, ...], given: Channels, found: list[Group]) -> Group | None:
        """Takes the channels that the settings name, and the rest of their set. Returns that set, if it is one."""
        named = self.named(keys, given)
        suffix = keys[0][-1].strip("abc")
        for group in found if named else ():
            members = {signal.kind + phase + suffix: signal.number for phase, signal in group.members.items()}
            if named.items() <= members.items():
                self.take(group, suffix)
                self.backwards -= named.keys()  # a channel that the settings name is what they say it is
                return group
            others = set(members.values()) - set(named.values())
            if len(named) >= 2 and len(named) + len(others) == len(members):  # the same set, in another order
                self.numbers |= named | dict(zip((key for key in keys if key not in named), others, strict=False))
                return group
        if named and len(named) < (3 if keys == VOLTAGES else 2):
            missing = " and ".join(key for key in keys if key not in named)
            raise InputError(
                self.record.source, f"cannot tell which channels go with {min(named)}: add {missing} to [{self.table}]"
            )
        self.numbers |= named
        return None

    def take_likeliest(
        self, what: str, keys: tuple[str, ...], candidates: list[Group], best: Callable[[list[Group]], Group]
    ) -> Group | None:
        if not candidates:
            self.lacks[f"three-phase {what}"] = keys
            return None
        if len(candidates) > 1:
            self.doubts[what] = candidates
        group = best(candidates) if len(candidates) > 1 else candidates[0]
        self.take(group)
        return group

    def has(self, *keys: str) -> bool:
        return any(key in self.numbers for key in keys)


def _preferred(survey: Survey, found: list[Group], least: int = 1) -> list[Group]:
    """Leaves out the sets that are unused, partial, of one phase or from elsewhere, as long as `least` remain."""
    for keep in (
        lambda group: not (group.first.is_parallel or group.first.is_far),
        lambda group: group.alternates,
        lambda group: not survey.is_one_phase(group),
        lambda group: not _FAULT_BRANCH.search(group.first.stem),
        lambda group: not group.between_phases,
        lambda group: len(group.members) == 3,
    ):
        if len(found) > least and len(kept := list(filter(keep, found))) >= least:
            found = kept
    return found


def _own(survey: Survey, found: list[Group]) -> list[Group]:
    """The sets that may be a line's.

    A relay that writes a plain IA means the line's current by it. IAW, IAT or DIZA beside it are parts of that current,
    or what the relay made from it.
    """
    found = _preferred(survey, found)
    if named := [group for group in found if group.first.stem == survey.record.finding.settings.get("LINEI")]:
        return named  # by the relay's own settings
    if any(group.first.stem in ("I", "V") for group in found):
        return [group for group in found if not _LETTERS_ADDED.fullmatch(group.first.stem)]
    return found


def for_line(record: Record, given: Channels, table: str = "channels", has_vts: bool = True) -> Choice:
    choice = Choice(record, table)
    all_currents, all_voltages = groups(record, CURRENT), groups(record, VOLTAGE)
    voltages = choice.take_named(VOLTAGES, given, all_voltages) or choice.take_named(DIFFERENCES, given, all_voltages)
    currents = choice.take_named(CURRENTS, given, all_currents)
    if not choice.has(*CURRENTS):
        candidates = _own(choice.survey, all_currents)
        if voltages and voltages.bay and len(own := bays.same_bay(voltages, candidates)) == 1:
            candidates = own
        buses = [voltages] if voltages else _own(choice.survey, all_voltages)
        likeliest = partial(bays.likeliest_currents, choice.survey, buses)
        currents = choice.take_likeliest("currents", CURRENTS, candidates, likeliest)
    if has_vts and not choice.has(*VOLTAGES, *DIFFERENCES):
        candidates = _own(choice.survey, all_voltages)
        candidates = (currents and bays.same_bay(currents, candidates)) or candidates
        likeliest = partial(bays.likeliest_voltages, choice.survey, currents)
        choice.take_likeliest("voltages", VOLTAGES, candidates, likeliest)
    choice.numbers |= choice.named(("v_residual", "i_residual"), given)
    choice.parallel = _parallel(choice, given, all_currents) if has_vts and not choice.has("i_residual") else []
    return choice


def for_breaker(record: Record, given: Channels, table: str) -> Choice:
    """A further set of currents that the settings name, to be added to the first."""
    choice = Choice(record, table)
    for keys in CURRENTS, CURRENTS_2:
        choice.take_named(keys, given, groups(record, CURRENT))
    return choice


def _parallel(choice: Choice, given: Channels, currents: list[Group]) -> list[int]:
    """Found only by a name that says so: a plain IN or 3I0 is the line's own residual current."""
    if given.in_parallel is not None:
        references = given.in_parallel if isinstance(given.in_parallel, tuple) else (given.in_parallel,)
        return [look_up(choice.record, reference, choice.table, "in_parallel") for reference in references]
    found = [[s.number] for s in signals(choice.record.analog) if s.is_parallel and s.kind == CURRENT and not s.phase]
    found = found or [
        [s.number for s in g.members.values()] for g in currents if g.first.is_parallel and len(g.members) == 3
    ]
    return found[0] if len(found) == 1 and not set(found[0]) & set(choice.numbers.values()) else []


def for_transformer(record: Record, given: Channels, voltage_kv: tuple[float, float], inputs: Inputs) -> Choice:
    choice = Choice(record, "channels")
    found = groups(record, CURRENT)
    for keys in CURRENTS, CURRENTS_2:
        choice.take_named(keys, given, found)
    open_suffixes = [suffix for suffix, keys in (("", CURRENTS), ("2", CURRENTS_2)) if not choice.has(*keys)]
    taken = set(choice.numbers.values())
    candidates = [group for group in found if not taken & {signal.number for signal in group.members.values()}]
    candidates = _preferred(choice.survey, candidates, len(open_suffixes))
    if len(candidates) < len(open_suffixes):
        choice.lacks["three-phase currents of two windings"] = CURRENTS + CURRENTS_2
        return choice
    if len(candidates) > len(open_suffixes) > 0:
        choice.doubts["currents"] = candidates
        candidates = sorted(candidates, key=choice.survey.change, reverse=True)
    if len(open_suffixes) == 2:
        candidates = sorted(candidates[:2], key=lambda group: group.first.number)
        if bays.windings_in_order(candidates[0], candidates[1], voltage_kv, inputs) is False:
            candidates.reverse()
    for suffix, group in zip(open_suffixes, candidates, strict=False):
        choice.take(group, suffix)
    return choice
