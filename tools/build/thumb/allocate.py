"""Fits virtual registers into r0 to r7 by colouring their graph of clashes. Those left over live on the stack."""

import itertools
from collections import Counter, defaultdict

from tools.build.thumb.instruction import Instruction
from tools.build.thumb.tidy import Code, straightened, threaded, without_repeats

REGISTERS = 8


def allocate(code: Code) -> tuple[Code, int]:
    """The code on real registers, and the number of stack slots that it uses."""
    code = _separate_lives(straightened(_without_dead(straightened(threaded(code)))))
    first_carrier = 1 + max(register for step in code for register in _registers(step))
    fresh = itertools.count(first_carrier)
    slots: dict[int, int] = {}
    while True:
        colours, left_over = _colour(code, first_carrier)
        if not left_over:
            return _with_survivors(without_repeats([_renamed(step, colours, colours) for step in code])), len(slots)
        slots |= {register: len(slots) + k for k, register in enumerate(left_over)}
        code = _spilled(code, slots, fresh)


def _with_survivors(code: Code) -> Code:
    """Tell each call which registers it must keep."""
    return [
        step._replace(value=sum(1 << r for r in live - {step.out})) if step.name in ("call", "div") else step
        for step, live in zip(code, _liveness(code)[1], strict=True)
    ]


def _registers(step: Instruction) -> tuple[int, ...]:
    return step.inputs if step.out is None else (*step.inputs, step.out)


def _renamed(step: Instruction, inputs: dict[int, int], outputs: dict[int, int]) -> Instruction:
    out = None if step.out is None else outputs.get(step.out, step.out)
    return step._replace(out=out, inputs=tuple(inputs.get(register, register) for register in step.inputs))


def _successors(code: Code) -> list[list[int]]:
    places = {step.label: at for at, step in enumerate(code) if step.name == "label"}
    return [
        ([] if step.name in ("jump", "return") else [at + 1])
        + ([] if step.label is None or step.name == "label" else [places[step.label]])
        for at, step in enumerate(code)
    ]


def _liveness(code: Code) -> tuple[list[set[int]], list[set[int]]]:
    """The registers whose values are still needed, before and after each instruction."""
    successors = _successors(code)
    before: list[set[int]] = [set() for _ in code]
    after = list(before)
    changed = True
    while changed:
        changed = False
        for at in reversed(range(len(code))):
            onward = successors[at]
            after[at] = before[onward[0]] if len(onward) == 1 else set().union(*(before[to] for to in onward))
            live = after[at] - {code[at].out} | set(code[at].inputs)
            changed |= code[at].name == "label" and live != before[at]
            before[at] = live
    return before, after


def _without_dead(code: Code) -> Code:
    while True:
        steps = zip(code, _liveness(code)[1], strict=True)
        needed = [step for step, live in steps if step.out in {None, *live} or step.name == "call"]
        if len(needed) == len(code):
            return code
        code = needed


def _separate_lives(code: Code) -> Code:
    """A variable that is used for several things in turn becomes several registers."""
    before = _liveness(code)[0]
    parents: dict[tuple[int, int], tuple[int, int]] = {}

    def root(value: tuple[int, int]) -> tuple[int, int]:  # (register, the instruction that it reaches)
        while value in parents:
            parents[value] = parents.get(parents[value], parents[value])
            value = parents[value]
        return value

    for at, onward in enumerate(_successors(code)):
        for to in onward:
            for register in before[to] - {code[at].out}:
                if (here := root((register, at))) != (there := root((register, to))):
                    parents[there] = here
    numbers: dict[tuple[int, int], int] = defaultdict(itertools.count().__next__)
    return [
        _renamed(
            step,
            {register: numbers[root((register, at))] for register in step.inputs},
            {} if step.out is None else {step.out: numbers[root((step.out, at + 1))]},
        )
        for at, step in enumerate(code)
    ]


def _colour(code: Code, first_carrier: int) -> tuple[dict[int, int], list[int]]:
    """A real register for as many as possible, and the others. Carriers, to and from the stack, always get one."""
    clashes: dict[int, set[int]] = {register: set() for step in code for register in _registers(step)}
    partners: dict[int, list[int]] = defaultdict(list)  # sharing a register with these saves a move
    arrives_in = {step.out: [step.value] for step in code if step.name == "argument"}
    cost: Counter[int] = Counter()
    for step, live in zip(code, _liveness(code)[1], strict=True):
        for register in _registers(step):
            cost[register] += step.weight
        if step.out is None:
            continue
        # A shift by a register overwrites its first operand before it reads the second.
        for other in (live | set(step.inputs[1:] if step.name in ("shl", "sar") else ())) - {step.out}:
            clashes[step.out].add(other)
            clashes[other].add(step.out)
        for other in step.inputs:
            partners[step.out].append(other)
            partners[other].append(step.out)

    degree = {register: len(others) for register, others in clashes.items()}
    easy = [register for register in degree if degree[register] < REGISTERS]
    order = []
    while degree:
        register = easy.pop() if easy else min(degree, key=lambda r: (r >= first_carrier, cost[r] / degree[r] ** 2))
        order.append(register)
        del degree[register]
        for other in sorted(clashes[register] & degree.keys()):
            degree[other] -= 1
            if degree[other] == REGISTERS - 1:
                easy.append(other)

    colours: dict[int, int] = {}
    left_over = set()
    for register in reversed(order):
        taken = {colours.get(other) for other in clashes[register]}
        liked = arrives_in.get(register, []) + [colours[other] for other in partners[register] if other in colours]
        if free := [colour for colour in (*liked, *range(REGISTERS)) if colour not in taken]:
            colours[register] = free[0]
        elif register < first_carrier:
            left_over.add(register)
        else:
            left_over.add(min((other for other in clashes[register] if other < first_carrier), key=lambda r: cost[r]))
    return colours, sorted(left_over)


def _spilled(code: Code, slots: dict[int, int], fresh: "itertools.count[int]") -> Code:
    """Load a register that lives on the stack for each use, unless the instruction before had it too."""
    result = []
    carriers: dict[int, int] = {}
    for step in code:
        carriers = {register: carriers[register] for register in step.inputs if register in carriers}
        for register in step.inputs:
            if register in slots and register not in carriers:
                carriers[register] = next(fresh)
                result.append(Instruction("reload", carriers[register], value=slots[register], weight=step.weight))
        if step.out in slots:
            written = {step.out: next(fresh)}
            result.append(_renamed(step, carriers, written))
            result.append(Instruction("spill", None, (written[step.out],), slots[step.out], weight=step.weight))
            carriers |= written
        else:
            result.append(_renamed(step, carriers, {}))
    return result
