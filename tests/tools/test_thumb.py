"""Kernels give the same integers as machine code, as Viper and in CPython."""

import ast
import itertools
import random
from array import array

import pytest

from host_sim.errors import InputError
from tests.support.emulator import needs_emulator, run_on_emulator
from tools.build import compile_modules, for_board, read_sources

HEADER = "from firmware.core.kernel import kernel, ptr8, ptr16, ptr32\n"
VARIABLES = [f"v{k}" for k in range(14)]  # more than there are registers
CONSTANTS = [0, 1, 2, 7, 8, 31, 32, 100, 255, 256, 257, 510, 1024, 4095, 40296, -1, -3, -256, -30000]
WORDS = 300
CORE = {name: read_sources("emulator")[name] for name in (f"firmware.core.{m}" for m in ("kernel", "state", "packed"))}


class Author:
    """Writes random kernels. Stored values are cut to 14 bits, and a product is of two such, so nothing overflows."""

    def __init__(self, seed, length=10, long_helpers=1):
        self.length, self.long_helpers = length, long_helpers
        self.random = random.Random(seed)
        self.loops = 0
        self.helpers = []

    def pick(self, *options):
        return self.random.choice(options)

    def index(self):
        offset = self.pick(0, 1, 5, 31, 32, 63, 64, 200)
        return self.pick(f"{offset}", f"({self.pick(*VARIABLES[:3])} & 63) + {offset}", f"{offset} + at")

    def atom(self):
        halfword = f"(((h[{self.index()}] & 0xFFFF) ^ 0x8000) - 0x8000)"
        return self.pick(*VARIABLES, f"({self.pick(*CONSTANTS)})", f"w[{self.index()}]", halfword, f"b[{self.index()}]")

    def number(self, depth=2):
        if not depth:
            return self.atom()
        a, b = self.number(depth - 1), self.number(depth - 1)
        return self.pick(
            f"({a} {self.pick('+', '-', '&', '|', '^')} {b})",
            f"({self.atom()} * {self.pick(*VARIABLES, 4, 3, -2)} >> {self.pick(6, 12, 31)})",
            f"({a} {self.pick('//', '%')} {self.pick(1, 3, 16, 1000, f'(({b} & 1023) + 1)')})",
            f"({self.atom()} {self.pick('<<', '>>')} ({b} & 7))",
            f"({a} & {self.pick(1, 255, 0xFFF, 0xFFFF)})",
            f"({a} if {self.test(depth - 1)} else {b})",
            f"({self.pick('-', '~')}{a})",
            self.pick(f"abs({a})", f"min({a}, {b})", f"max({a}, {b}, 7)", f"int({self.test(0)})", f"({a} or {b})"),
            f"{self.pick(*self.helpers)}(w, h, b, {a} & 63)" if self.helpers else f"({a} and {b})",
            a,
        )

    def test(self, depth=1):
        comparison = f"{self.number(depth)} {self.pick('<', '<=', '==', '!=', '>', '>=')} {self.number(0)}"
        if depth and self.random.random() < 0.4:
            return f"({self.pick('', 'not ')}{comparison} {self.pick('and', 'or')} {self.test(depth - 1)})"
        return comparison

    def block(self, depth, count, in_loop=False):
        return ["    " + line for _ in range(count) for line in self.statement(depth, in_loop)]

    def statement(self, depth, in_loop):
        a, b = self.random.sample(VARIABLES, 2)
        cut = f"({self.number()} & 0x3FFF) - 0x2000"
        kind = self.random.randrange(11 if depth else 8)
        if kind == 8:
            otherwise = ["else:", *self.block(depth - 1, 2, in_loop)] * self.pick(0, 1)
            return [f"if {self.test()}:", *self.block(depth - 1, self.pick(1, 3, 12), in_loop), *otherwise]
        if kind == 9:
            bounds = self.pick("3", "1, 6, 2", "4, -2, -1", f"{b} & 3", "2, 2")
            return [f"for {self.pick(a, 'at')} in range({bounds}):".replace("at in range(4, -2", "at in range(4, 0"),
                    *self.block(depth - 1, 3, True)]  # fmt: skip
        if kind == 10:
            self.loops += 1
            left = f"left{self.loops}"
            return [f"{left} = 3", f"while {left} > 0:", f"    {left} -= 1", *self.block(depth - 1, 3, True)]
        leave = self.pick("break", "continue", f"return {a}") if in_loop else f"return {a}"
        return [
            [f"{a} = {cut}"],
            [f"{a}, {b} = {b}, {a}"],
            [f"w[{self.index()}] = {cut}"],
            [f"h[{self.index()}] = {cut}"],
            [f"b[{self.index()}] = {self.number()} & 255"],
            [f"at = {a} & 63"],
            [f"{a} = {b} = w[{self.index()}]", f"{b} >>= 1"],
            [f"if {a} & 63 == 0:", f"    {leave}"],
        ][kind]

    def program(self, name):
        """A kernel that calls two others, one short enough to be inlined, which change the arrays meanwhile."""
        short = f"""@kernel
def {name}_short(w: ptr32, h: ptr16, b: ptr8, at: int) -> int:
    for k in range(2):
        if w[at + k] & 1:
            return k
    w[5] = at
    return w[at]
"""
        long = self.kernel(f"{name}_long", 2).replace(f"return {' + '.join(VARIABLES)}", "return v0")
        self.helpers = [f"{name}_short"] * 3 + [f"{name}_long"] * self.long_helpers
        return short + long + self.kernel(name, self.length)

    def kernel(self, name, length):
        lines = [f"def {name}(w: ptr32, h: ptr16, b: ptr8, at: int) -> int:"]
        lines += [f"    {variable} = w[{k}]" for k, variable in enumerate(VARIABLES)]
        lines += [*self.block(2, length), f"    return {' + '.join(VARIABLES)}"]
        return "@kernel\n" + "\n".join(lines) + "\n"


EXERCISE = f"""
from array import array
def exercise(kernel):
    results = []
    for seed in range(1, 5):
        values = [(k * k * 37 + k * seed * 1013) % 16001 - 8000 for k in range({WORDS})]
        w, h, b = array("i", values), array("h", values), bytearray(value & 255 for value in values)
        results.append([kernel(w, h, b, seed), sum(k * (w[k] + 3 * h[k] + 7 * b[k]) for k in range({WORDS}))])
    return results
"""


def on_both(source, expression, target="thumb"):
    files = compile_modules(CORE | {"m": source}, target)
    exec(source, here := {})
    return ast.literal_eval(run_on_emulator(files, f"from m import *\nprint({expression})")), eval(expression, here)


@needs_emulator
@pytest.mark.parametrize(("target", "count", "style"), [("thumb", 10, (8, 1)), ("viper", 3, (3, 0))])
def test_random_kernels_agree_with_cpython(target, count, style):
    names = [f"kernel{seed}" for seed in range(count)]
    source = HEADER + EXERCISE + "".join(Author(seed, *style).program(name) for seed, name in enumerate(names))
    board, host = on_both(source, f"[exercise(k) for k in ({', '.join(names)})]", target)
    assert board == host


def test_no_word_of_machine_code_looks_like_an_address_in_the_heap():
    text = for_board({"m": HEADER + Author(1).program("k")})["m"]
    halfwords = ast.literal_eval(text.rpartition("data")[2].strip())[1:]
    pairs = [low | high << 16 for low, high in itertools.pairwise(halfwords) if 0x2000 <= high <= 0x2008]
    assert pairs and not [word for word in pairs if word % 16 == 0]


STRUCTS = """
from firmware.core.kernel import kernel
from firmware.core.state import Struct, direct, ints, several

class Point(Struct):
    x: int = 0
    y: int = 0
    seen: bool = False

    @kernel
    def move(self, by: int) -> None:
        self.x += by

class Riser(Point):
    GAIN = 3

    @kernel
    def move(self, by: int) -> None:
        self.y += self.GAIN * by

class Plane(Struct):
    far: "list[int]" = ints(70)
    points: "tuple[Point, ...]" = several(Point, 12)
    movers: "tuple[Point, ...]" = (Point(), Riser(), Point())
    origin: Point = Point()
    other: Point = Point()

@kernel
def is_left(point: Point, of: Point) -> bool:
    return point.x < of.x and not point.seen or of.seen

@kernel
def first_left(plane: Plane) -> int:
    for k in range(12):
        if is_left(plane.points[k], plane.origin):
            return k
    return -1

@kernel
def exchange(a: Point, b: Point) -> None:
    a.x, b.x = b.x, a.x

@kernel
def stir(plane: Plane, by: int) -> int:
    total = 0
    for point in plane.points:
        total += 1
        point.move(by * total - 20)
        point.seen = 0 < point.x < 30
    for mover in plane.movers:
        mover.move(by)
    chosen = plane.origin if by & 1 else plane.other
    exchange(chosen, plane.points[by])
    plane.far[60 + by] = first_left(plane)
    while first_left(plane) > 0 and plane.origin.x < 500:
        plane.origin.x += 7
    for value in plane.far:
        total += value
    return total

def results():
    plane = Plane()
    plane.points[3].x, plane.other.seen, plane.far[2] = -40, True, 9
    function, state = direct(stir, plane)
    found = [stir(plane, 4), function(state, 7), stir(plane, 1), list(plane.far), len(plane.points)]
    return found + [[p.x, p.y, p.seen] for p in list(plane.points) + list(plane.movers) + [plane.origin, plane.other]]
"""


@needs_emulator
@pytest.mark.parametrize("target", ["thumb", "viper", "bytecode"])
def test_structs_methods_and_calls_agree_with_cpython(target):
    board, host = on_both(STRUCTS, "results()", target)
    assert repr(board) == repr(host)
    assert host[-4] == [0, 36, False]


@needs_emulator
@pytest.mark.parametrize("target", ["thumb", "viper"])
def test_division_and_constants_at_the_limits_of_32_bits(target):
    constants = [*CONSTANTS, 0x12345678, -0x12345678, 0x3FFFFFFF, -0x3FFFFFFF, 0x10001, 0xFF0000, 0x20000001]
    source = HEADER + "from array import array\n@kernel\ndef fill(w: ptr32) -> None:\n"
    source += "".join(f"    w[{k}] = {constant}\n" for k, constant in enumerate(constants))
    source += f"""
@kernel
def divide(w: ptr32) -> None:
    w[2] = w[0] // w[1]
    w[3] = w[0] % w[1]
def after(kernel, values):
    w = array("i", values)
    kernel(w)
    return list(w)
sizes = [(1 << bits) + nudge for bits in (1, 7, 8, 12, 16, 20, 24, 30) for nudge in (-1, 0, 1)] + [(1 << 31) - 1]
def results():
    pairs = [after(divide, [n, d, 0, 0])[2:] for n in sizes + [0] for d in sizes]
    return pairs + [after(fill, [0] * {len(constants)})]
"""
    board, host = on_both(source, "results()", target)
    assert board == host
    assert array("i", host[-1]).tolist() == constants


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("return len(x)", "it calls len, which is not a kernel"),
        ("return x.real", "`x` is not a struct"),
        ("return x + LARGE", "it uses LARGE"),
        ("return x / 2", "`x / 2` is not integer arithmetic"),
        ("return x[0]", "`x` is not an array"),
        ("return bad(x)", "it calls bad, and so itself"),
        ("assert x", "`assert x` is not allowed"),
    ],
)
def test_a_kernel_that_breaks_the_rules_is_named(line, complaint):
    source = f"{HEADER}LARGE = 1 << 30\n@kernel\ndef bad(x: int) -> int:\n    {line}\n"
    with pytest.raises(InputError, match=f"m, line 4: kernel bad: {complaint}".replace("[", r"\[")):
        compile_modules({"m": source})
