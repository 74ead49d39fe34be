"""Turns a flat kernel's expressions into instructions. A call stands alone, so their order is free."""

import ast
import contextlib
import itertools
from collections import defaultdict
from collections.abc import Iterator

from tools.build.thumb.instruction import OPPOSITE, Instruction, Unsupported

ITEM_BYTES = {"ptr8": 1, "ptr16": 2, "ptr32": 4}

_OPERATORS = {ast.Mult: "mul", ast.BitAnd: "and", ast.BitOr: "or", ast.BitXor: "xor"}
_SHIFTS = {ast.LShift: "shl", ast.RShift: "sar"}
_COMPARISONS = {ast.Eq: "eq", ast.NotEq: "ne", ast.Lt: "lt", ast.GtE: "ge", ast.Gt: "gt", ast.LtE: "le"}

Terms = list[tuple[int, ast.expr]]  # each with its sign


def literal(node: ast.expr) -> int | None:
    return int(node.value) if isinstance(node, ast.Constant) and isinstance(node.value, int) else None


def _sum_of(node: ast.expr, sign: int = 1) -> tuple[Terms, int]:
    """A sum as its variable terms and its constant. Regrouping is exact in arithmetic that wraps."""
    if (value := literal(node)) is not None:
        return [], sign * value
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
        left, left_constant = _sum_of(node.left, sign)
        right, right_constant = _sum_of(node.right, sign if isinstance(node.op, ast.Add) else -sign)
        return left + right, left_constant + right_constant
    return [(sign, node)], 0


def _exponent(value: int | None) -> int | None:
    """n, if the value is 2 ** n."""
    return value.bit_length() - 1 if value and value > 0 and not value & (value - 1) else None


class Expressions:
    def __init__(self) -> None:
        self.code: list[Instruction] = []
        self.weight = 1
        self.fresh = itertools.count().__next__  # a new register or label
        self.variables: dict[str, int] = defaultdict(self.fresh)
        self._addresses: dict[str, tuple[int, set[str]]] = {}  # those still valid here, and the variables they rest on

    def emit(self, name: str, out: int | None = None, *inputs: int, value: int = 0, label: int | None = None) -> None:
        self.code.append(Instruction(name, out, inputs, value, label, self.weight))

    def result(self, name: str, *inputs: int, value: int = 0) -> int:
        self.emit(name, out := self.fresh(), *inputs, value=value)
        return out

    @contextlib.contextmanager
    def optional(self) -> Iterator[None]:
        """For code that may be skipped: what follows cannot use the addresses that it works out."""
        before = dict(self._addresses)
        yield
        self._addresses = {key: known for key, known in self._addresses.items() if before.get(key) is known}

    def forget(self, names: set[str]) -> None:
        """These variables change."""
        self._addresses = {key: known for key, known in self._addresses.items() if not known[1] & names}

    def assign(self, register: int, node: ast.expr) -> None:
        start = len(self.code)
        source = self.value(node)
        if len(self.code) > start and self.code[-1].out == source and source not in self.variables.values():
            self.code[-1] = self.code[-1]._replace(out=register)
        else:
            self.emit("move", register, source)

    def value(self, node: ast.expr) -> int:
        """The register that holds it, which the caller must not change."""
        match node:
            case ast.Constant(int(number)):
                return self.result("constant", value=number)
            case ast.Name(name):
                return self.variables[name]
            case ast.Subscript():
                size, inputs, offset = self.address(node)
                return self.result(f"load{size}", *inputs, value=offset)
            case ast.BinOp(
                ast.BinOp(ast.BinOp(inner, ast.BitAnd(), ast.Constant(0xFFFF)), ast.BitXor(), ast.Constant(0x8000)),
                ast.Sub(),
                ast.Constant(0x8000),
            ):
                return self.result("sxth", self.value(inner))
            case ast.BinOp(ast.Constant(-1), ast.Sub(), operand):
                return self.result("not", self.value(operand))
            case ast.BinOp(op=ast.Add() | ast.Sub()):
                return self._sum(*_sum_of(node))
            case ast.BinOp(left, ast.FloorDiv() | ast.Mod() as operator, right):
                return self._division(left, right, isinstance(operator, ast.Mod))
            case ast.BinOp(left, operator, right) if type(operator) in _SHIFTS:
                return self._shift(_SHIFTS[type(operator)], left, right)
            case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
                return self._commuting(_OPERATORS[type(operator)], left, right)
            case ast.Call(ast.Name("abs" | "min" | "max" as name), operands):
                return self._builtin(name, operands)
            case ast.Call(ast.Name(name), operands):
                out = self.result("call", *map(self.value, operands))
                self.code[-1] = self.code[-1]._replace(callee=name)
                return out
            case ast.IfExp(test, body, orelse):
                return self._choice(test, body, orelse)
        raise Unsupported(f"`{ast.unparse(node)}` is not integer arithmetic")

    def _builtin(self, name: str, operands: list[ast.expr]) -> int:
        out, end = self.fresh(), self.fresh()
        first, *others = sorted(operands, key=lambda operand: literal(operand) is not None)
        self.assign(out, first)
        if name == "abs":
            self.emit("ge", None, out, label=end)
            self.emit("neg", out, out)
        else:
            other = self.value(others[0])
            self.emit("le" if name == "min" else "ge", None, out, other, label=end)
            self.emit("move", out, other)
        self.emit("label", label=end)
        return out

    def _sum(self, terms: Terms, constant: int) -> int:
        if not terms:
            return self.result("constant", value=constant)
        (sign, first), *others = sorted(terms, key=lambda term: -term[0])
        total = self.value(first) if sign > 0 else self.result("neg", self.value(first))
        for sign, term in others:
            total = self.result("add" if sign > 0 else "sub", total, self.value(term))
        return self.plus(total, constant)

    def plus(self, register: int, constant: int) -> int:
        name = "add" if constant > 0 else "sub"
        if abs(constant) > 255:
            return self.result(name, register, self.result("constant", value=abs(constant)))
        return self.result(name, register, value=abs(constant)) if constant else register

    def _shift(self, name: str, left: ast.expr, right: ast.expr) -> int:
        bits = literal(right)
        if bits is None or not 0 <= bits < 32:
            return self.result(name, self.value(left), self.value(right))
        return self.result(name, self.value(left), value=bits) if bits else self.value(left)

    def _commuting(self, name: str, left: ast.expr, right: ast.expr) -> int:
        if literal(left) is not None:
            left, right = right, left
        constant = literal(right)
        if name == "mul" and (bits := _exponent(constant)) is not None:
            return self._shift("shl", left, ast.Constant(bits))
        if name == "and" and constant == 0xFFFF:
            return self.result("uxth", self.value(left))
        if name == "and" and constant and (bits := _exponent(constant + 1)) and bits < 32:
            return self.result("shr", self.result("shl", self.value(left), value=32 - bits), value=32 - bits)
        return self.result(name, self.value(left), self.value(right))

    def _division(self, left: ast.expr, right: ast.expr, remainder: bool) -> int:
        if (bits := _exponent(literal(right))) is not None:
            if remainder:
                return self._commuting("and", left, ast.Constant((1 << bits) - 1))
            return self._shift("sar", left, ast.Constant(bits))
        dividend, divisor = self.value(left), self.value(right)
        quotient = self.result("div", dividend, divisor)
        return self.result("sub", dividend, self.result("mul", quotient, divisor)) if remainder else quotient

    def _choice(self, test: ast.expr, body: ast.expr, orelse: ast.expr) -> int:
        out, otherwise, end = self.fresh(), self.fresh(), self.fresh()
        if isinstance(orelse, ast.Name | ast.Constant):  # cheaper to load in vain than to jump round
            self.assign(out, orelse)
            self.branch(test, end, False)
            with self.optional():
                self.assign(out, body)
        else:
            self.branch(test, otherwise, False)
            with self.optional():
                self.assign(out, body)
            self.emit("jump", label=end)
            self.emit("label", label=otherwise)
            with self.optional():
                self.assign(out, orelse)
        self.emit("label", label=end)
        return out

    def branch(self, test: ast.expr, label: int, when: bool) -> None:
        """Go to the label if the test's truth is `when`."""
        match test:
            case ast.Constant(truth):
                if bool(truth) == when:
                    self.emit("jump", label=label)
            case ast.UnaryOp(ast.Not(), operand):
                self.branch(operand, label, not when)
            case ast.BoolOp(operator, [first, *others]):
                decisive = isinstance(operator, ast.Or)  # the truth of one operand that settles the whole
                onward = self.fresh()
                self.branch(first, label if when == decisive else onward, decisive)
                with self.optional():
                    self.branch(ast.BoolOp(operator, others) if others[1:] else others[0], label, when)
                self.emit("label", label=onward)
            case ast.Compare(left, [operator], [right]) if type(operator) in _COMPARISONS:
                name = _COMPARISONS[type(operator)]
                self.compare(name if when else OPPOSITE[name], self.value(left), right, label)
            case ast.Compare():
                raise Unsupported(f"`{ast.unparse(test)}` is not a comparison of integers")
            case _:
                self.emit("ne" if when else "eq", None, self.value(test), label=label)

    def compare(self, name: str, left: int, right: ast.expr, label: int) -> None:
        if (constant := literal(right)) is not None and 0 <= constant <= 255:
            self.emit(name, None, left, value=constant, label=label)
        else:
            self.emit(name, None, left, self.value(right), label=label)

    def address(self, node: ast.Subscript) -> tuple[int, tuple[int, ...], int]:
        """An item's size, and where it is: two registers, or one and an offset. `a[k + 1]` shares with `a[k]`."""
        assert isinstance(node.value, ast.Call)
        size, (start,) = ITEM_BYTES[ast.unparse(node.value.func)], node.value.args
        terms, constant = _sum_of(node.slice)
        key = " ".join([ast.unparse(start), *(f"{sign * size}*({ast.unparse(term)})" for sign, term in terms)])
        if key in self._addresses:
            base = self._addresses[key][0]
        else:
            base = self.value(start)
            if terms:
                index = self._sum(terms, 0)
                base = self.result("add", base, self.result("shl", index, value=size // 2) if size > 1 else index)
            parts = [*ast.walk(start), *ast.walk(node.slice)]
            if not any(isinstance(part, ast.Subscript) for part in parts):  # memory may change
                self._addresses[key] = base, {part.id for part in parts if isinstance(part, ast.Name)}
        if 0 <= constant < 32:
            return size, (base,), constant * size
        return size, (base, self.result("constant", value=constant * size)), 0
