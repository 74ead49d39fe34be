"""Flattens a kernel's statements."""

import ast
from functools import partial

from tools.build.flatten.expressions import Expressions, Value
from tools.build.flatten.nodes import Place, assign, binary, negated
from tools.build.layout import Items, size_of
from tools.build.thumb.expressions import literal
from tools.build.thumb.instruction import Unsupported


def holds(nodes: list[ast.stmt], kind: type[ast.AST]) -> bool:
    return any(isinstance(part, kind) for node in nodes for part in ast.walk(node))


class Statements(Expressions):
    def block(self, nodes: list[ast.stmt]) -> None:
        for node in nodes:
            in_use = self.variables
            self._statement(node)
            self.variables = in_use

    def _nested(self, nodes: list[ast.stmt]) -> list[ast.stmt]:
        return self.apart(partial(self.block, nodes))[0]

    def _statement(self, node: ast.stmt) -> None:
        match node:
            case ast.Pass() | ast.Expr(ast.Constant()):
                pass
            case ast.Expr(ast.Call() as call):
                self.value(call)
            case ast.Assign([ast.Tuple(targets)], ast.Tuple(sources)) if len(targets) == len(sources) <= 3:
                for target, value in zip(targets, [self._copy(v) for v in self.values(sources)], strict=True):
                    self._store(target, value)
            case ast.Assign([target], source) | ast.AnnAssign(target, _, ast.expr() as source):
                self._store(target, self.value(source))
            case ast.Assign(targets, source):
                value = self._copy(self.value(source))
                for target in targets:
                    self._store(target, value)
            case ast.AugAssign(target, operator, source):
                self._store(target, self.value(ast.BinOp(target, operator, source)))
            case ast.If(condition, body, orelse):
                self._if(self.test(condition), body, orelse)
            case ast.While(condition, body, []):
                first, test = self.apart(partial(self.test, condition))
                if first:
                    first, test = [*first, ast.If(negated(test), [ast.Break()], [])], ast.Constant(1)
                self._loop(ast.While(test, first, []), body)
            case ast.For(ast.Name(name), ast.Call(ast.Name("range"), bounds, []), body, []):
                self.scope.names[name] = self.scope.variables[name]
                self._loop(_count(self.scope.variables[name], self.numbers(*bounds)), body)
            case ast.For(ast.Name(name), array, body, []):
                self._for_each(name, array, body)
            case ast.Continue() | ast.Break():
                self.code.append(node)
            case ast.Return(returned):
                self._return(self.number(returned) if returned else None)
            case _:
                raise Unsupported(f"`{ast.unparse(node).splitlines()[0]}` is not allowed in a kernel")

    def _copy(self, value: Value) -> Value:
        return Place(self.kept(value.address()), 0, value.shape) if isinstance(value, Place) else self.kept(value)

    def bind(self, name: str, value: Value) -> None:
        """Give one of the scope's variables this value."""
        variable, before = self.scope.variables[name], self.scope.names.get(name)
        now = Place(variable, 0, value.shape) if isinstance(value, Place) else variable
        if before is not None and _shape(before) != _shape(now):
            raise Unsupported(f"{name} holds things of two kinds")
        self.scope.names[name] = now
        self.code.append(assign(variable, value.address() if isinstance(value, Place) else value))

    def _store(self, target: ast.expr, value: Value) -> None:
        if isinstance(target, ast.Name):
            return self.bind(target.id, value)
        code, cell = self.postponed(target)
        value = self.settled(value) if code else value
        if not isinstance(cell, ast.Subscript) or isinstance(value, Place):
            raise Unsupported(f"`{ast.unparse(target)}` cannot be assigned to in a kernel")
        self.code += [*code, assign(cell, value)]
        return None

    def _if(self, test: ast.expr, body: list[ast.stmt], orelse: list[ast.stmt]) -> None:
        if (known := literal(test)) is not None:
            self.block(body if known else orelse)
        else:
            self.code.append(ast.If(test, self._nested(body) or [ast.Pass()], self._nested(orelse)))

    def _loop(self, loop: ast.While | ast.For, body: list[ast.stmt]) -> None:
        self.scope.loops += 1
        loop.body += self._nested(body) or [ast.Pass()]
        self.scope.loops -= 1
        self.code.append(loop)
        if self.scope.returned and holds(body, ast.Return):
            self.code.append(ast.If(self.scope.returned, [ast.Break()], []))

    def _for_each(self, name: str, array: ast.expr, body: list[ast.stmt]) -> None:
        place = self.settled(self.value(array))
        if not isinstance(place, Place) or not isinstance(shape := place.shape, Items | tuple) or not size_of(shape):
            raise Unsupported(f"`{ast.unparse(array)}` is not an array of known length")
        if isinstance(shape, tuple) and len(set(shape)) > 1:
            return self._unroll(name, place, shape, body)
        step = shape.item_bytes if isinstance(shape, Items) else size_of(shape[0])
        start, at = place.address(), self.fresh()
        loop = _count(at, [start, binary(start, ast.Add(), ast.Constant(size_of(shape))), ast.Constant(step)])
        if isinstance(shape, Items):
            loop.body = self.apart(partial(self.bind, name, Place(at, 0, shape).item(step, ast.Constant(0))))[0]
        else:
            loop.body = self.apart(partial(self.bind, name, Place(at, 0, shape[0])))[0]
        return self._loop(loop, body)

    def _unroll(self, name: str, place: Place, kinds: tuple[type, ...], body: list[ast.stmt]) -> None:
        """Each kind has fields and methods of its own, so each gets its own copy of the body."""
        if holds(body, ast.Break) or holds(body, ast.Continue) or holds(body, ast.Return):
            raise Unsupported("a loop over several kinds cannot be left early")
        for k, kind in enumerate(kinds):
            self.scope.names.pop(name, None)
            self.bind(name, place.inner(size_of(kinds[:k]), kind))
            self.block(body)
        del self.scope.names[name]

    def _return(self, value: ast.expr | None) -> None:
        scope = self.scope
        if scope.result is None:
            self.code.append(ast.Return(value or ast.Constant(0)))
            return
        if value:
            self.code.append(assign(scope.result, value))
        if scope.loops and scope.returned:
            self.code.append(assign(scope.returned, ast.Constant(1)))
        self.code.append(ast.Break())


def _shape(value: Value) -> object:
    return value.shape if isinstance(value, Place) else None


def _count(variable: ast.Name, bounds: list[ast.expr]) -> ast.For:
    return ast.For(variable, ast.Call(ast.Name("range"), bounds, []), [], [], lineno=0)
