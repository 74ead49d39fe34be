"""Flattens a kernel's expressions. What must happen first, such as the body of a kernel that is called, is emitted."""

import ast
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial, reduce
from types import FunctionType, ModuleType
from typing import TypeVar

from tools.build.constants import SMALL_INTS
from tools.build.flatten.nodes import Place, as_number, as_test, assign, binary, folded, is_boolean, is_simple, negated
from tools.build.layout import WORD_BYTES, Items, fields_of, is_struct, size_of
from tools.build.thumb.expressions import literal
from tools.build.thumb.instruction import Unsupported

Value = ast.expr | Place
_Result = TypeVar("_Result")


@dataclass
class Scope:
    """One call of one kernel."""

    function: FunctionType
    variables: dict[str, ast.Name]  # the flat variable of each name that it assigns to
    names: dict[str, Value] = field(default_factory=dict)
    result: ast.Name | None = None  # set if it is inlined, and a `return` must leave it early
    returned: ast.Name | None = None  # set if a `return` must leave a loop too
    loops: int = 0


class Expressions(ABC):
    """With `has_builtins`, the back end does `abs`, `min` and `max` itself."""

    scope: Scope

    def __init__(self, has_builtins: bool) -> None:
        self.code: list[ast.stmt] = []
        self.variables = 0  # in use. They are freed statement by statement, because Viper has room for few
        self._most_variables = 0
        self._has_builtins = has_builtins

    @abstractmethod
    def call(self, function: object, arguments: list[Value], name: str) -> ast.expr: ...

    def fresh(self) -> ast.Name:
        self.variables += 1
        self._most_variables = max(self._most_variables, self.variables)
        return ast.Name(f"v{self.variables}")

    def kept(self, value: ast.expr) -> ast.Name:
        self.code.append(assign(variable := self.fresh(), value))
        return variable

    def apart(self, work: Callable[[], _Result]) -> tuple[list[ast.stmt], _Result]:
        """What the work emits, and its result."""
        outer, self.code = self.code, []
        try:
            return self.code, work()
        finally:
            self.code = outer

    def postponed(self, node: ast.expr) -> tuple[list[ast.stmt], Value]:
        """Like `apart`, for code before which more may yet be put: none of its variables is free for that."""
        outer, self._most_variables = self._most_variables, self.variables
        found = self.apart(partial(self.value, node))
        self.variables = self._most_variables
        self._most_variables = max(outer, self.variables)
        return found

    def number(self, node: ast.expr) -> ast.expr:
        return self._as_number(self.value(node), node)

    def test(self, node: ast.expr) -> ast.expr:
        return as_test(self.number(node))

    def values(self, nodes: Sequence[ast.expr]) -> list[Value]:
        """From left to right: what has been read is kept, if a later call may change it."""
        found: list[Value] = []
        for node in nodes:
            code, value = self.postponed(node)
            if code:
                found = [self.settled(earlier) for earlier in found]
            self.code += code
            found.append(value)
        return found

    def numbers(self, *nodes: ast.expr) -> list[ast.expr]:
        return [self._as_number(value, node) for value, node in zip(self.values(nodes), nodes, strict=True)]

    def settled(self, value: Value) -> Value:
        if isinstance(value, Place):
            return value if is_simple(value.base) else replace(value, base=self.kept(value.base))
        return value if is_simple(value) else self.kept(value)

    def value(self, node: ast.expr) -> Value:
        match node:
            case ast.Constant(int(number)):
                return ast.Constant(int(number))
            case ast.Name(name) if name in self.scope.names:
                return self.scope.names[name]
            case ast.Attribute(owner, name) if not isinstance(self._global(owner), ModuleType):
                return self._field(self._struct(owner), name)
            case ast.Name() | ast.Attribute():
                return _constant(self._global(node), ast.unparse(node))
            case ast.Subscript(array, index):
                return self._item(array, index)
            case ast.BinOp(left, operator, right) if not isinstance(operator, ast.Div | ast.Pow | ast.MatMult):
                first, second = self.numbers(left, right)
                return binary(first, operator, second)
            case ast.UnaryOp(ast.Not(), operand):
                return as_number(negated(self.test(operand)))
            case ast.UnaryOp(ast.USub(), operand):
                return binary(ast.Constant(0), ast.Sub(), self.number(operand))
            case ast.UnaryOp(ast.Invert(), operand):
                return binary(ast.Constant(-1), ast.Sub(), self.number(operand))
            case ast.Compare(left, [operator], [right]):
                first, second = self.numbers(left, right)
                return as_number(folded(ast.Compare(first, [operator], [second]), first, second))
            case ast.Compare(left, [operator, *others], [middle, *rest]):
                pairs: list[ast.expr] = [ast.Compare(left, [operator], [middle]), ast.Compare(middle, others, rest)]
                return self.value(ast.BoolOp(ast.And(), pairs))
            case ast.BoolOp(operator, [left, *rest]):
                return self._either(operator, self.number(left), ast.BoolOp(operator, rest) if rest[1:] else rest[0])
            case ast.IfExp(test, body, orelse):
                return self._choice(self.test(test), partial(self.value, body), partial(self.value, orelse))
            case ast.Call(called, given, []):
                return self._call(called, given)
        raise Unsupported(f"`{ast.unparse(node)}` is not integer arithmetic")

    def _as_number(self, value: Value, node: ast.expr) -> ast.expr:
        if isinstance(value, Place):
            raise Unsupported(f"`{ast.unparse(node)}` is not a number")
        return value

    def _global(self, node: ast.expr) -> object:
        if isinstance(node, ast.Name) and node.id not in self.scope.names:
            return self.scope.function.__globals__.get(node.id)
        if isinstance(node, ast.Attribute) and isinstance(module := self._global(node.value), ModuleType):
            return getattr(module, node.attr, None)
        return None

    def _struct(self, node: ast.expr) -> Place:
        place = self.value(node)
        if not isinstance(place, Place) or not is_struct(place.shape):
            raise Unsupported(f"`{ast.unparse(node)}` is not a struct")
        return place

    def _field(self, place: Place, name: str) -> Value:
        if name not in fields_of(place.shape):
            return _constant(getattr(place.shape, name, None), f".{name}")
        inner = place.inner(*fields_of(place.shape)[name])
        return inner.item(WORD_BYTES, ast.Constant(0)) if inner.shape in (int, bool) else inner

    def _item(self, array: ast.expr, index_node: ast.expr) -> Value:
        place, index = self.values([array, index_node])
        index = self._as_number(index, index_node)
        if not isinstance(place, Place) or not isinstance(shape := place.shape, Items | tuple):
            raise Unsupported(f"`{ast.unparse(array)}` is not an array")
        known, count = literal(index), shape.count if isinstance(shape, Items) else len(shape)
        if known is not None and not 0 <= known < (count or known + 1):
            raise Unsupported(f"`{ast.unparse(array)}` has no item {known}")
        if isinstance(shape, Items):
            return place.item(shape.item_bytes, index)
        if known is not None:
            return place.inner(size_of(shape[:known]), shape[known])
        if len(set(shape)) > 1:
            raise Unsupported(f"`{ast.unparse(array)}` holds several kinds, so its index must be a constant")
        along = binary(index, ast.Mult(), ast.Constant(size_of(shape[0])))
        return Place(binary(place.base, ast.Add(), along), place.offset, shape[0])

    def _either(self, operator: ast.boolop, first: ast.expr, rest: ast.expr) -> Value:
        if isinstance(operator, ast.And):
            return self._choice(as_test(first), partial(self.number, rest), lambda: ast.Constant(0))
        found = ast.Constant(1) if is_boolean(first) else first
        return self._choice(as_test(first), lambda: found, partial(self.number, rest))

    def _choice(self, test: ast.expr, body: Callable[[], Value], orelse: Callable[[], Value]) -> Value:
        if (known := literal(test)) is not None:
            return body() if known else orelse()
        (first_code, first), (second_code, second) = self.apart(body), self.apart(orelse)
        shapes = {value.shape if isinstance(value, Place) else None for value in (first, second)}
        if len(shapes) > 1:
            raise Unsupported("the two sides of a choice are of different kinds")
        first, second = (value.address() if isinstance(value, Place) else value for value in (first, second))
        chosen: ast.expr = ast.IfExp(test, first, second)
        if first_code or second_code:
            chosen = self.fresh()
            self.code.append(ast.If(test, [*first_code, assign(chosen, first)], [*second_code, assign(chosen, second)]))
        shape = shapes.pop()
        return chosen if shape is None else Place(chosen, 0, shape)

    def _call(self, called: ast.expr, given: list[ast.expr]) -> ast.expr:
        match called, given:
            case ast.Name("int"), [operand]:
                value = self.value(operand)
                return value.address() if isinstance(value, Place) else value
            case ast.Name("bool"), [operand]:
                return as_number(self.test(operand))
            case ast.Name("abs"), [operand]:
                return self._builtin("abs", self.number(operand))
            case ast.Name("min" | "max" as name), [_, _, *_]:
                return reduce(partial(self._builtin, name), self.numbers(*given))
            case ast.Attribute(owner, name), _ if not isinstance(self._global(owner), ModuleType):
                arguments = self.values([owner, *given])
                kind = arguments[0].shape if isinstance(arguments[0], Place) else None
                return self.call(getattr(kind, name, None), arguments, ast.unparse(called))
        return self.call(self._global(called), self.values(given), ast.unparse(called))

    def _builtin(self, name: str, *operands: ast.expr) -> ast.expr:
        call = folded(ast.Call(ast.Name(name), list(operands), []), *operands)
        if self._has_builtins or literal(call) is not None:
            return call
        result = self.kept(operands[0])
        other = binary(ast.Constant(0), ast.Sub(), result) if name == "abs" else self.kept(operands[1])
        is_better = ast.Compare(other, [ast.Lt() if name == "min" else ast.Gt()], [result])
        self.code.append(ast.If(is_better, [assign(result, other)], []))
        return result


def _constant(value: object, name: str) -> ast.expr:
    if not name.rpartition(".")[2].isupper() or not isinstance(value, int) or value not in SMALL_INTS:
        raise Unsupported(f"it uses {name}, which is not a variable, a field or a 31-bit constant")
    return ast.Constant(int(value))
