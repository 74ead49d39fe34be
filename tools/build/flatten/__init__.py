"""Turns a kernel, and all that it calls, into flat functions on integers: fields become offsets from addresses.

A flat function is valid Viper, where `ptr32(address)[index]` is a word of memory. For Viper, which pays dearly for a
call, every kernel is inlined. For the Thumb back end, only small ones are.
"""

import ast
from collections import Counter
from types import FunctionType

from tools.build.flatten.expressions import Scope, Value
from tools.build.flatten.nodes import POINTERS, Place, assign, is_simple
from tools.build.flatten.statements import Statements, holds
from tools.build.layout import Items, Shape, is_struct, size_of
from tools.build.live import Live
from tools.build.thumb.instruction import MOST_ARGUMENTS, Unsupported

# A call costs some 25 cycles, but lets the callee have every register. Sizes are nodes of the flat syntax tree.
LARGEST_INLINED = 70
LARGEST_INLINED_ONCE = 400  # for a kernel that is called from one place, so that inlining takes no room
NEAR_BYTES = 128  # fields further than this from their base cost an instruction more

Signature = tuple[FunctionType, tuple[Shape | None, ...]]  # None for an integer


class Misplaced(Unsupported):
    """Says which kernel breaks the rules."""

    def __init__(self, function: FunctionType, line: int, cause: str) -> None:
        super().__init__(f"kernel {function.__name__}: {cause}")
        self.where = f"{function.__module__}, line {line}"


class Program:
    """`functions` are flat. The first is the entry, and the others are those that it calls."""

    def __init__(self, live: Live, entry: FunctionType, for_viper: bool) -> None:
        self.live = live
        self.for_viper = for_viper
        self.under_way: list[FunctionType] = []
        self._flat: dict[Signature, ast.FunctionDef] = {}
        self.shapes = _entry_shapes(live, entry)
        self.functions = [self.flat((entry, self.shapes))]
        by_name = {function.name: function for function in self._flat.values()}
        for function in self.functions:  # it grows meanwhile
            called = {node.id for node in ast.walk(function) if isinstance(node, ast.Name)} & by_name.keys()
            self.functions += [by_name[name] for name in sorted(called) if by_name[name] not in self.functions]

    def flat(self, signature: Signature) -> ast.FunctionDef:
        if signature not in self._flat:
            function = _Function(self).standing_alone(*signature)
            function.name = f"{signature[0].__name__}_{len(self._flat)}"
            self._flat[signature] = function
        return self._flat[signature]


def _entry_shapes(live: Live, entry: FunctionType) -> tuple[Shape | None, ...]:
    tree = live.kernel(entry)
    assert tree is not None
    if len(tree.args.args) > MOST_ARGUMENTS:
        raise Misplaced(entry, tree.lineno, "it has more than four arguments")
    known: dict[str, Shape | None] = {name: Items(size) for size, name in POINTERS.items()}
    known |= {name: kind for name, kind in entry.__globals__.items() if is_struct(kind)} | {"int": None, "bool": None}
    names = [ast.unparse(argument.annotation or ast.Name("nothing")).strip("'") for argument in tree.args.args]
    if unknown := [name for name in names if name not in known]:
        raise Misplaced(entry, tree.lineno, f"an argument is {unknown[0]}, which is no integer, buffer or struct")
    return tuple(known[name] for name in names)


class _Function(Statements):
    def __init__(self, program: Program) -> None:
        super().__init__(has_builtins=not program.for_viper)
        self._program = program

    def standing_alone(self, function: FunctionType, shapes: tuple[Shape | None, ...]) -> ast.FunctionDef:
        given = [self.fresh() for _ in shapes]
        arguments: list[Value] = [v if s is None else Place(v, 0, s) for v, s in zip(given, shapes, strict=True)]
        self._expand(function, arguments, inlined=False)
        flat = ast.parse(f"def flat({', '.join(variable.id for variable in given)}): pass").body[0]
        assert isinstance(flat, ast.FunctionDef)
        flat.body = [*self.code, ast.Return(ast.Constant(0))]
        return flat

    def call(self, function: object, arguments: list[Value], name: str) -> ast.expr:
        program = self._program
        if not isinstance(function, FunctionType) or program.live.kernel(function) is None:
            raise Unsupported(f"it calls {name}, which is not a kernel")
        if function in program.under_way:
            raise Unsupported(f"it calls {name}, and so itself")
        if not program.for_viper and len(arguments) <= MOST_ARGUMENTS:
            flat = program.flat((function, tuple(a.shape if isinstance(a, Place) else None for a in arguments)))
            is_once = program.live.calls[function.__name__] == 1 and "." not in function.__qualname__
            if _nodes(flat) > (LARGEST_INLINED_ONCE if is_once else LARGEST_INLINED):
                given = [a.address() if isinstance(a, Place) else a for a in arguments]
                return self.kept(ast.Call(ast.Name(flat.name), given, []))
        caller = self.scope
        try:
            return self._expand(function, arguments, inlined=True)
        finally:
            self.scope = caller

    def _expand(self, function: FunctionType, arguments: list[Value], inlined: bool) -> ast.expr:
        """Emit the kernel's body on these arguments, and return its result."""
        tree = self._program.live.kernel(function)
        assert tree is not None
        if len(arguments) != len(tree.args.args):
            raise Unsupported(f"{function.__name__} takes {len(tree.args.args)} arguments")
        self._program.under_way.append(function)
        try:
            self._enter(function, tree, arguments)
            if inlined:
                return self._inline(tree.body)
            self.block(tree.body)
            return ast.Constant(0)
        except Misplaced:
            raise
        except Unsupported as error:
            raise Misplaced(function, tree.lineno, str(error)) from None
        finally:
            self._program.under_way.pop()

    def _enter(self, function: FunctionType, tree: ast.FunctionDef, arguments: list[Value]) -> None:
        names = [node for statement in tree.body for node in ast.walk(statement) if isinstance(node, ast.Name)]
        assigned = sorted({name.id for name in names if isinstance(name.ctx, ast.Store)})
        uses = Counter(name.id for name in names)
        body = [node for node in tree.body if not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant))]
        # Such a body cannot change what an argument reads, so that may be worked out where it is used.
        is_formula = len(body) == 1 and isinstance(body[0], ast.Return) and not _calls_a_kernel(body[0])
        self.scope = Scope(function, {name: self.fresh() for name in assigned})
        for parameter, value in zip((argument.arg for argument in tree.args.args), arguments, strict=True):
            if parameter in assigned:
                self.bind(parameter, value)
            elif isinstance(value, Place):
                is_near = uses[parameter] <= 2 or not value.offset or value.offset + size_of(value.shape) <= NEAR_BYTES
                stays = is_near and is_simple(value.base)
                self.scope.names[parameter] = value if stays else Place(self.kept(value.address()), 0, value.shape)
            else:
                self.scope.names[parameter] = value if is_formula and uses[parameter] <= 1 else self.settled(value)

    def _inline(self, body: list[ast.stmt]) -> ast.expr:
        last = body[-1]
        if not holds(body[:-1] if isinstance(last, ast.Return) else body, ast.Return):
            self.block(body[:-1] if isinstance(last, ast.Return) else body)
            return self.number(last.value) if isinstance(last, ast.Return) and last.value else ast.Constant(0)
        # A return from the middle is a `break` from a loop that runs once.
        result = self.scope.result = self.fresh()
        loops = (node for statement in body for node in ast.walk(statement) if isinstance(node, ast.While | ast.For))
        if any(holds(loop.body, ast.Return) for loop in loops):
            self.scope.returned = self.kept(ast.Constant(0))
        code, _ = self.apart(lambda: self.block(body))
        self.code += [assign(result, ast.Constant(0)), ast.While(ast.Constant(1), [*code, ast.Break()], [])]
        return result


def _calls_a_kernel(statement: ast.stmt) -> bool:
    calls = (node for node in ast.walk(statement) if isinstance(node, ast.Call))
    return any(ast.unparse(call.func) not in ("abs", "min", "max", "int", "bool") for call in calls)


def _nodes(function: ast.FunctionDef) -> int:
    return sum(isinstance(node, ast.expr | ast.stmt) for node in ast.walk(function))
