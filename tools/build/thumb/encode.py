"""ARMv6-M encodings of the instructions. MicroPython's own entry and exit code saves r4 to r7 and lr."""

from typing import NamedTuple

from tools.build.thumb.instruction import OPPOSITE, Instruction, Unsupported

MOVS, CMP, ADDS, SUBS = 0x2000, 0x2800, 0x3000, 0x3800  # register << 8 | 8-bit value
PUSH, POP, SP_ADD, SP_SUB, SP_STORE, SP_LOAD = 0xB400, 0xBC00, 0xB000, 0xB080, 0x9000, 0x9800
TO_R12, FROM_R12, RETURN = 0x4684, 0x4660, 0x4770
LINK = 0x100  # pushes lr, or pops pc
CLEAR_R0, IDLE = 0x1A00, 0x46C9  # subs r0, r0, r0; mov r9, r9
ADCS, CMP_REGISTERS = 0x4140, 0x4280

_SHIFTS = {"shl": 0x0000, "shr": 0x0800, "sar": 0x1000}
_SUMS = {"add": 0x1800, "sub": 0x1A00}
_UNARY = {"neg": 0x4240, "not": 0x43C0, "sxth": 0xB200, "uxth": 0xB280}
_IN_PLACE = {"and": 0x4000, "xor": 0x4040, "shl": 0x4080, "sar": 0x4100, "or": 0x4300, "mul": 0x4340}
_MEMORY = {  # with a constant offset, and with a register's
    "load4": (0x6800, 0x5800),
    "load2": (0x8800, 0x5A00),
    "load1": (0x7800, 0x5C00),
    "store4": (0x6000, 0x5000),
    "store2": (0x8000, 0x5200),
    "store1": (0x7000, 0x5400),
}
_CONDITIONS = {"eq": 0, "ne": 1, "cs": 2, "cc": 3, "ge": 10, "lt": 11, "gt": 12, "le": 13}
_MOST_SLOTS = 120
_SPARE = 12

# Machine code lies in the heap, where the collector takes any word that could be a block's address for one, and keeps
# whatever garbage comes to lie there. `movs r0` of a small number is the upper half of such a word.
_RAM_PAGES = range(0x2000, 0x2009)
_BLOCK_BYTES = 16


class Mark(NamedTuple):
    """A label, or a branch to one, whose length is not known yet."""

    kind: str  # "label", "jump", "call" or a condition
    label: object


Item = int | Mark


class Routine(NamedTuple):
    name: str
    code: list[Instruction]
    slots: int
    arguments: int


def encode(routines: list[Routine]) -> list[int]:
    """The first routine is the entry. It comes last but for a jump to it, so that it ends in MicroPython's own exit."""
    entry, *others = routines
    items = [item for routine in others for item in _routine(routine, is_entry=False)]
    if any(step.name == "div" for routine in routines for step in routine.code):
        items += _divider()
    return _linked([Mark("jump", entry.name)] * bool(items) + items + _routine(entry, is_entry=True)) or [IDLE]


def _routine(routine: Routine, is_entry: bool) -> list[Item]:
    """Its stack frame holds the slots, and above them any arguments. It may change every register."""
    name, code, slots, arguments = routine = _with_arguments_in_registers(routine)
    if slots > _MOST_SLOTS:
        raise Unsupported(f"{name} has too many variables: split it")
    pushed = (1 << arguments) - 1 | (0 if is_entry else LINK)
    items: list[Item] = [Mark("label", name)] + [PUSH | pushed] * bool(pushed) + [SP_SUB | slots] * bool(slots)
    for step in code:
        items += _items(step, routine)
    if items[-1] == Mark("jump", (name, "exit")):
        items.pop()
    items += [Mark("label", (name, "exit"))] + [SP_ADD | slots + arguments] * bool(slots + arguments)
    return items + [POP | LINK] * (not is_entry)


def _with_arguments_in_registers(routine: Routine) -> Routine:
    """They need not go by the stack, unless one's register is overwritten before it is read."""
    code, overwritten = [], set()
    for step in routine.code:
        if step.name == "argument":
            if step.value in overwritten:
                return routine
            step = Instruction("move", step.out, (step.value,))
        overwritten.add(step.out)
        code.append(step)
    return routine._replace(code=code, arguments=0)


def _call(step: Instruction, callee: str, result: int, changed: int) -> list[Item]:
    saved = step.value & changed
    items: list[Item] = [PUSH | saved] * bool(saved)
    waiting = {place: source for place, source in enumerate(step.inputs) if place != source}
    while waiting:
        free = [place for place in waiting if place not in waiting.values()]
        if free:
            source = waiting.pop(free[0])
            items += [FROM_R12 | free[0]] if source == _SPARE else _move(free[0], source)
        else:  # the rest go round in a ring
            first = min(waiting)
            items.append(TO_R12 | first << 3)
            waiting = {place: _SPARE if source == first else source for place, source in waiting.items()}
    return [*items, Mark("call", callee), *_move(step.out or 0, result)] + [POP | saved] * bool(saved)


def _move(out: int, source: int) -> list[Item]:
    return [] if out == source else [source << 3 | out]


def _shift(name: str, out: int, source: int, bits: int) -> int:
    return _SHIFTS[name] | bits << 6 | source << 3 | out


def _constant(out: int, value: int) -> list[Item]:
    value &= 0xFFFFFFFF
    if value < 256:
        return [MOVS | out << 8 | value]
    if value >> 31:
        return [*_constant(out, ~value), _UNARY["not"] | out << 3 | out]
    if zeros := (value & -value).bit_length() - 1:
        if value >> zeros < 256 or zeros >= 8:
            return [*_constant(out, value >> zeros), _shift("shl", out, out, zeros)]
    return [*_constant(out, value & ~255), ADDS | out << 8 | value & 255]


def _items(step: Instruction, routine: Routine) -> list[Item]:
    name, out, value = step.name, step.out or 0, step.value
    a, b = (*step.inputs, 0, 0)[:2]
    two = len(step.inputs) == 2
    if name in ("label", "jump"):
        return [Mark(name, (routine.name, step.label))]
    if name in OPPOSITE:
        return [CMP_REGISTERS | b << 3 | a if two else CMP | a << 8 | value, Mark(name, (routine.name, step.label))]
    if name in _MEMORY:
        register, address = (out, step.inputs) if name.startswith("load") else (step.inputs[-1], step.inputs[:-1])
        offset = address[1] if address[1:] else value // int(name[-1])
        return [_MEMORY[name][len(address) - 1] | offset << 6 | address[0] << 3 | register]
    if name in _SUMS:
        if two or value < 8:
            return [_SUMS[name] | (b << 6 if two else 0x400 | value << 6) | a << 3 | out]
        return [*_move(out, a), (ADDS if name == "add" else SUBS) | out << 8 | value]
    if name in _SHIFTS and not two:
        return [_shift(name, out, a, value)]
    if name in _IN_PLACE:
        if out == b and name not in _SHIFTS:
            a, b = b, a
        assert out != b or a == b
        return [*_move(out, a), _IN_PLACE[name] | b << 3 | out]
    if name in _UNARY:
        return [_UNARY[name] | a << 3 | out]
    if name == "div":
        return _call(step, "divide", result=2, changed=0x0F)
    if name == "call":
        return _call(step, step.callee, result=0, changed=0xFF)
    simple: dict[str, list[Item]] = {
        "constant": _constant(out, value),
        "move": _move(out, a),
        "argument": [SP_LOAD | out << 8 | routine.slots + value],
        "reload": [SP_LOAD | out << 8 | value],
        "spill": [SP_STORE | a << 8 | value],
        "return": [*_move(0, a), Mark("jump", (routine.name, "exit"))],
    }
    return simple[name]


def _divider() -> list[Item]:
    """r2 = r0 // r1, for a positive r1; it changes r0 to r3 and r12. A Cortex-M0+ has no instruction for this.

    Long division, unrolled, entered at the first group of four bits that the quotient needs. For a negative dividend
    n the quotient is ~(~n // r1), so the sign is taken out before and put back after.
    """
    items: list[Item] = [Mark("label", "divide"), _shift("sar", 3, 0, 31), TO_R12 | 3 << 3, _IN_PLACE["xor"] | 3 << 3]
    items.append(MOVS | 2 << 8)

    def if_under(bits: int, label: object) -> list[Item]:  # r0 >> bits < r1: the quotient is under 2 ** bits
        return [_shift("shr", 3, 0, bits) if bits else 3, CMP_REGISTERS | 1 << 3 | 3, Mark("cc", label)]

    items += if_under(16, "short") + if_under(20, ("bit", 19)) + if_under(24, ("bit", 23)) + [Mark("jump", ("bit", 30))]
    items += [Mark("label", "short"), *if_under(8, ("bit", 7)), *if_under(12, ("bit", 11)), Mark("jump", ("bit", 15))]
    for bit in range(30, -1, -1):
        items += [Mark("label", ("bit", bit)), *if_under(bit, ("carry", bit))]
        items += [_shift("shl", 3, 1, bit), _SUMS["sub"] | 3 << 6, Mark("label", ("carry", bit)), ADCS | 2 << 3 | 2]
    return [*items, FROM_R12 | 3, _IN_PLACE["xor"] | 3 << 3 | 2, RETURN]


def _branch(kind: str, distance: int, least: int) -> list[int]:
    """The shortest branch of at least `least` halfwords, to `distance` halfwords after its own start."""
    reach = distance - 2
    if kind in _CONDITIONS:
        if least <= 1 and -128 <= reach < 128:
            return [0xD000 | _CONDITIONS[kind] << 8 | reach & 0xFF]
        jump = _branch("jump", distance - 1, least - 1)
        return [0xD000 | (_CONDITIONS[kind] ^ 1) << 8 | len(jump) - 1, *jump]
    if kind == "jump" and least <= 1 and -1024 <= reach < 1024:
        return [0xE000 | reach & 0x7FF]
    return [0xF000 | reach >> 11 & 0x7FF, 0xF800 | reach & 0x7FF]  # bl: lr is saved, so it serves as a far jump too


def _linked(items: list[Item]) -> list[int]:
    """Start with every branch short, and lengthen those that do not reach until all do."""
    lengths = [int(not isinstance(item, Mark) or item.kind != "label") for item in items]
    while True:
        starts = [0]
        for length in lengths:
            starts.append(starts[-1] + length)
        marks = {at: item for at, item in enumerate(items) if isinstance(item, Mark)}
        places = {mark.label: starts[at] for at, mark in marks.items() if mark.kind == "label"}
        pieces = [[] if isinstance(item, Mark) else [item] for item in items]
        for at, mark in marks.items():
            if mark.kind != "label":
                pieces[at] = _branch(mark.kind, places[mark.label] - starts[at], lengths[at])
        last = 0  # MicroPython's entry code may end in anything
        for at, piece in enumerate(pieces):
            if len(piece) == 1 and piece[0] in _RAM_PAGES and (last % _BLOCK_BYTES == 0 or lengths[at] > 1):
                pieces[at] = [CLEAR_R0] if piece == [MOVS] else [IDLE, *piece]
            last = pieces[at][-1] if piece else last
        if lengths == (lengths := [len(piece) for piece in pieces]):
            return [halfword for piece in pieces for halfword in piece]
