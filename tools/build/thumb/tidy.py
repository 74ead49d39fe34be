"""Removes needless branches and loads. The code gets shorter and quicker at once."""

import itertools
import operator
from collections import defaultdict
from collections.abc import Callable

from tools.build.thumb.instruction import OPPOSITE, Instruction

Code = list[Instruction]
_Held = set[tuple[int, tuple[str, tuple[int, ...], int]]]  # registers, each with an instruction that gives its value

_COMPARE: dict[str, Callable[[int, int], bool]] = {name: getattr(operator, name) for name in OPPOSITE}
_LOOK_AHEAD = 12  # instructions
_REPEATABLE = ("constant", "load4", "reload", "argument")  # not load2: DMA may change the ring between two reads


def threaded(code: Code) -> Code:
    """Where a branch's outcome is known on the way to it, as a boolean's is when just set, go straight on."""
    fresh = itertools.count(1 + max((step.label or 0 for step in code), default=0))
    places = {step.label: at for at, step in enumerate(code) if step.name == "label"}
    labels: dict[int, int] = {}  # new ones, by the instruction that they go before
    known: dict[int, int] = {}  # constants, since the last label
    result, detours = [], []

    def short_cut(start: int) -> Code:
        to, there = _follow(code, places, start, dict(known))
        if to is None:
            return []
        changes = [Instruction("constant", r, value=value) for r, value in there.items() if known.get(r) != value]
        return [*changes, Instruction("jump", label=labels.setdefault(to, next(fresh)))]

    for at, step in enumerate(code):
        result.append([step])
        known = {} if step.name == "label" else {r: value for r, value in known.items() if r != step.out}
        if step.name == "constant" and step.out is not None:
            known[step.out] = step.value
            result[-1] += short_cut(at + 1)
        elif step.name in OPPOSITE and (way := short_cut(places[step.label])):
            result[-1] = [step._replace(label=next(fresh))]
            detours += [Instruction("label", label=result[-1][0].label), *way]
    for at, label in labels.items():
        result[at].insert(0, Instruction("label", label=label))
    return [step for steps in result for step in steps] + detours


def _follow(
    code: Code, places: dict[int | None, int], at: int, known: dict[int, int]
) -> tuple[int | None, dict[int, int]]:
    """The place after the last comparison that the known registers decide, and what they hold there."""
    found: tuple[int | None, dict[int, int]] = None, {}
    for _ in range(_LOOK_AHEAD):
        while code[at].name == "label":
            at += 1
        step = code[at]
        if step.name == "jump":
            at = places[step.label]
        elif step.name == "move" and step.out is not None and step.inputs[0] in known:
            known[step.out] = known[step.inputs[0]]
            at += 1
        elif step.name in OPPOSITE and len(step.inputs) == 1 and step.inputs[0] in known:
            at = places[step.label] if _COMPARE[step.name](known[step.inputs[0]], step.value) else at + 1
            found = at, dict(known)
        else:
            break
    return found


def straightened(code: Code) -> Code:
    """No branch to a jump, or round one; no code that is never reached, and no label that nothing goes to."""
    while True:
        before = code
        code = _without_detours(_reached(_short_cut(code)))
        if code == before:
            return code


def _short_cut(code: Code) -> Code:
    onward: dict[int | None, int | None] = {}
    following = None
    for step in reversed(code):
        if step.name != "label":
            following = step.label if step.name == "jump" else None
        elif following is not None:
            onward[step.label] = following
    onward = {label: to for label, to in onward.items() if to not in onward}  # a ring of jumps would never settle
    return [s._replace(label=onward[s.label]) if s.name != "label" and s.label in onward else s for s in code]


def _reached(code: Code) -> Code:
    wanted = {step.label for step in code if step.name != "label"}
    reached: Code = []
    for step in code:
        if step.label in wanted if step.name == "label" else not reached or reached[-1].name not in ("jump", "return"):
            reached.append(step)
    return reached


def _without_detours(code: Code) -> Code:
    def leads_to(at: int, label: int | None) -> bool:
        following = itertools.takewhile(lambda step: step.name == "label", itertools.islice(code, at, None))
        return any(step.label == label for step in following)

    result: Code = []
    for at, step in enumerate(code):
        if step.name == "jump" and result and result[-1].name in OPPOSITE and leads_to(at + 1, result[-1].label):
            result[-1] = result[-1]._replace(name=OPPOSITE[result[-1].name], label=step.label)
        elif step.name == "label" or step.label is None or not leads_to(at + 1, step.label):
            result.append(step)
    return result


def without_repeats(code: Code) -> Code:
    """On real registers: do not load a value that one of them already holds, however the code got here."""
    last_use = {step.label: at for at, step in enumerate(code) if step.name != "label"}
    arriving: dict[int | None, list[_Held]] = defaultdict(list)
    held: _Held = set()
    result = []
    for at, step in enumerate(code):
        content = step.name, step.inputs, step.value
        if step.name == "label":
            ways = arriving[step.label] + [held] * (not at or code[at - 1].name not in ("jump", "return"))
            held = set.intersection(*ways) if ways and last_use.get(step.label, 0) < at else set()
        elif step.label is not None:
            arriving[step.label].append(held)
        elif step.name in _REPEATABLE and (holders := sorted(r for r, known in held if known == content)):
            if step.out in holders:
                continue
            step = Instruction("move", step.out, (holders[0],))
        held = _after(step, held)
        result.append(step)
    return result


def _after(step: Instruction, held: _Held) -> _Held:
    if step.name in ("call", "div"):
        return set()
    if step.name == "spill":
        slot = "reload", (), step.value
        return {(r, known) for r, known in held if known != slot} | {(step.inputs[0], slot)}
    if step.name.startswith("store"):  # any two addresses may be the same
        kept = {(r, known) for r, known in held if known[0] != "load4"}
        return kept | {(step.inputs[-1], ("load4", step.inputs[:-1], step.value))} if step.name == "store4" else kept
    if step.out is None or (step.name == "move" and step.inputs == (step.out,)):
        return held
    gained = {known for r, known in held if step.name == "move" and r == step.inputs[0]}
    gained |= {(step.name, step.inputs, step.value)} if step.name in _REPEATABLE else set()
    held = {(r, known) for r, known in held if r != step.out} | {(step.out, known) for known in gained}
    return {(r, known) for r, known in held if step.out not in known[1]}
