"""Turns a flat kernel's statements into instructions."""

import ast

from tools.build.thumb.expressions import Expressions, literal
from tools.build.thumb.instruction import OPPOSITE, Instruction, Unsupported

_LOOP_WEIGHT = 5  # a guess at a loop's turns, which decides who keeps a register


def lower(kernel: ast.FunctionDef) -> list[Instruction]:
    statements = _Statements()
    for number, argument in enumerate(kernel.args.args):
        statements.emit("argument", statements.variables[argument.arg], value=number)
    statements.block(kernel.body)
    return statements.code


def _stored(nodes: list[ast.stmt]) -> set[str]:
    parts = [part for node in nodes for part in ast.walk(node) if isinstance(part, ast.Assign | ast.For)]
    targets = (part.target if isinstance(part, ast.For) else part.targets[0] for part in parts)
    return {target.id for target in targets if isinstance(target, ast.Name)}


def _continues(body: list[ast.stmt]) -> bool:
    """Whether a `continue` belongs to the loop that has this body."""
    return any(
        isinstance(node, ast.Continue) or (isinstance(node, ast.If) and _continues(node.body + node.orelse))
        for node in body
    )


class _Statements(Expressions):
    def __init__(self) -> None:
        super().__init__()
        self._loops: list[tuple[int, int]] = []  # where `continue` and `break` go

    def block(self, nodes: list[ast.stmt]) -> None:
        with self.optional():
            for node in nodes:
                self._statement(node)

    def _statement(self, node: ast.stmt) -> None:
        match node:
            case ast.Pass():
                pass
            case ast.Assign([ast.Name(name)], value):
                self.assign(self.variables[name], value)
                self.forget({name})
            case ast.Assign([ast.Subscript() as target], value):
                register = self.value(value)
                size, inputs, offset = self.address(target)
                self.emit(f"store{size}", None, *inputs, register, value=offset)
            case ast.If(test, body, orelse):
                self._if(test, body, orelse)
            case ast.While(ast.Constant(1), [*body, ast.Break()], []) if not _continues(body):
                self._once(body)
            case ast.While(test, body, []):
                self._while(test, body)
            case ast.For(ast.Name(name), ast.Call(ast.Name("range"), bounds, []), body, []) if bounds:
                self._for(name, bounds, body)
            case ast.Continue() | ast.Break():
                self.emit("jump", label=self._loops[-1][isinstance(node, ast.Break)])
            case ast.Return(ast.expr() as returned):
                self.emit("return", None, self.value(returned))
            case _:
                raise Unsupported(f"`{ast.unparse(node).splitlines()[0]}` is not allowed in a kernel")

    def _copy(self, node: ast.expr) -> int:
        self.assign(register := self.fresh(), node)
        return register

    def _if(self, test: ast.expr, body: list[ast.stmt], orelse: list[ast.stmt]) -> None:
        if isinstance(body[0], ast.Break | ast.Continue) and not orelse:
            return self.branch(test, self._loops[-1][isinstance(body[0], ast.Break)], True)
        otherwise, end = self.fresh(), self.fresh()
        self.branch(test, otherwise, False)
        self.block(body)
        if orelse:
            self.emit("jump", label=end)
        self.emit("label", label=otherwise)
        self.block(orelse)
        return self.emit("label", label=end)

    def _once(self, body: list[ast.stmt]) -> None:
        """A kernel that was inlined, and returns from its middle."""
        end = self.fresh()
        self._loops.append((end, end))
        self.block(body)
        self._loops.pop()
        self.emit("label", label=end)

    def _while(self, test: ast.expr, body: list[ast.stmt]) -> None:
        top, again, end = self.fresh(), self.fresh(), self.fresh()
        self.forget(_stored(body))
        with self.optional():
            self.branch(test, end, False)
        self._body(body, top, again, end)
        with self.optional():
            self.branch(test, top, True)
        self._leave_loop(end)

    def _for(self, name: str, bounds: list[ast.expr], body: list[ast.stmt]) -> None:
        start, stop = (ast.Constant(0), bounds[0]) if len(bounds) == 1 else bounds[:2]
        step = literal(bounds[2]) if bounds[2:] else 1
        if not step:
            raise Unsupported("the step of a range must be a constant")
        counter, top, again, end = self._copy(start), self.fresh(), self.fresh(), self.fresh()
        if literal(stop) is None:
            stop, register = ast.Name(f"stop {counter}"), self._copy(stop)
            self.variables[stop.id] = register
        going_on = "lt" if step > 0 else "gt"
        first, last = literal(start), literal(stop)
        if first is None or last is None or not range(first, last, step):
            self.compare(OPPOSITE[going_on], counter, stop, end)
        self.forget(_stored(body) | {name})
        # The variable keeps its last value after the loop. Inside, the counter stands for it unless it is assigned.
        variable = self.variables[name]
        self.variables[f"counter {counter}"] = counter
        self.variables[f"variable {counter}"] = variable
        if name not in _stored(body):
            self.variables[name] = counter
        update = ast.Assign([ast.Name(f"variable {counter}")], ast.Name(f"counter {counter}"))
        self._body([update, *body], top, again, end)
        self.variables[name] = variable
        self.forget({name})
        self.assign(counter, ast.BinOp(ast.Name(f"counter {counter}"), ast.Add(), ast.Constant(step)))
        self.compare(going_on, counter, stop, top)
        self._leave_loop(end)

    def _body(self, body: list[ast.stmt], top: int, again: int, end: int) -> None:
        self.weight *= _LOOP_WEIGHT
        self._loops.append((again, end))
        self.emit("label", label=top)
        self.block(body)
        self.emit("label", label=again)

    def _leave_loop(self, end: int) -> None:
        self._loops.pop()
        self.weight //= _LOOP_WEIGHT
        self.emit("label", label=end)
