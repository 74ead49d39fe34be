"""Builds the pieces of a flat kernel, folding what is constant."""

import ast
from dataclasses import dataclass, replace

from tools.build.constants import SMALL_INTS
from tools.build.layout import Shape
from tools.build.thumb.expressions import literal

POINTERS = {1: "ptr8", 2: "ptr16", 4: "ptr32"}


@dataclass(frozen=True)
class Place:
    """A struct or an array, `offset` bytes after the address `base`."""

    base: ast.expr
    offset: int
    shape: Shape

    def address(self) -> ast.expr:
        return binary(self.base, ast.Add(), ast.Constant(self.offset))

    def inner(self, offset: int, shape: Shape) -> "Place":
        return replace(self, offset=self.offset + offset, shape=shape)

    def item(self, item_bytes: int, index: ast.expr) -> ast.expr:
        pointer = ast.Call(ast.Name(POINTERS[item_bytes]), [self.base], [])
        return ast.Subscript(pointer, binary(index, ast.Add(), ast.Constant(self.offset // item_bytes)))


def folded(node: ast.expr, *operands: ast.expr) -> ast.expr:
    if any(literal(operand) is None for operand in operands):
        return node
    for part in ast.walk(node):
        if isinstance(part, ast.Name):
            part.ctx = ast.Load()
    value = eval(compile(ast.fix_missing_locations(ast.Expression(node)), "constant", "eval"))
    return ast.Constant(int(value)) if isinstance(value, int) and value in SMALL_INTS else node


def binary(left: ast.expr, operator: ast.operator, right: ast.expr) -> ast.expr:
    if isinstance(operator, ast.Add) and literal(right) == 0:
        return left
    return folded(ast.BinOp(left, operator, right), left, right)


def assign(target: ast.expr, value: ast.expr) -> ast.stmt:
    return ast.Assign([target], value, lineno=0)


def as_number(test: ast.expr) -> ast.expr:
    """Viper keeps booleans apart from integers, so a flat kernel has them only as tests."""
    known = literal(test)
    return ast.IfExp(test, ast.Constant(1), ast.Constant(0)) if known is None else ast.Constant(int(known != 0))


def is_boolean(value: ast.expr) -> bool:
    if isinstance(value, ast.IfExp):
        return is_boolean(value.body) and is_boolean(value.orelse)
    return literal(value) in (0, 1)


def as_test(value: ast.expr) -> ast.expr:
    """A test of whether the value is not zero, which need not work the value out."""
    if not isinstance(value, ast.IfExp):
        return value
    test, body, orelse = value.test, literal(value.body), literal(value.orelse)
    if body and orelse == 0:
        return test
    if orelse == 0:
        return ast.BoolOp(ast.And(), [test, as_test(value.body)])
    if body or ast.dump(as_test(value.body)) == ast.dump(test):
        return ast.BoolOp(ast.Or(), [test, as_test(value.orelse)])
    return value


def negated(test: ast.expr) -> ast.expr:
    return folded(ast.UnaryOp(ast.Not(), test), test)


def is_simple(value: ast.expr) -> bool:
    return isinstance(value, ast.Name | ast.Constant)
