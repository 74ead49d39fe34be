"""The statements of the board's modules, and which of them each one needs."""

import ast
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from graphlib import TopologicalSorter
from typing import NamedTuple

from host_sim.errors import InputError
from tools.build.link.scopes import bound_by, owners

PACKAGE = "firmware"  # only this is linked: a port's drivers and wiring stay as they were written


class Symbol(NamedTuple):
    """A global, in the module that defines it."""

    module: str
    name: str


@dataclass(eq=False)
class Definition:
    """One statement at a module's top level. `later` holds what its functions import when they are called."""

    module: str
    statement: ast.stmt
    binds: list[Symbol]
    uses: dict[ast.expr, Symbol] = field(default_factory=dict)
    later: dict[ast.ImportFrom, list[Symbol]] = field(default_factory=dict)


def is_linked(module: str) -> bool:
    return module.partition(".")[0] == PACKAGE


class Definitions:
    """`all` are in an order in which they can run. Imports of another's definitions are resolved, and left out."""

    def __init__(self, trees: Mapping[str, ast.Module]) -> None:
        self._trees = trees
        self.imported: dict[Symbol, Symbol] = {}
        self._binding: dict[Symbol, list[Definition]] = defaultdict(list)
        by_module = {module: self._split(module) for module in trees}
        for definitions in by_module.values():
            for definition in definitions:
                self._resolve(definition)
        needs = {
            module: sorted({symbol.module for one in definitions for symbol in one.uses.values()} - {module})
            for module, definitions in by_module.items()
        }
        self.all = [one for module in TopologicalSorter(needs).static_order() for one in by_module[module]]
        self._whole = {module: found for module, found in by_module.items() if not all(map(_stands_alone, found))}

    def reached_from(self, symbols: Iterable[Symbol]) -> set[Definition]:
        """What must be loaded with these."""
        reached: set[Definition] = set()
        waiting = [definition for symbol in symbols for definition in self._binding[symbol]]
        while waiting:
            if (definition := waiting.pop()) not in reached:
                reached.add(definition)
                waiting += [other for s in (*definition.binds, *definition.uses.values()) for other in self._binding[s]]
                waiting += self._whole.get(definition.module, [])
        return reached

    def origin(self, symbol: Symbol) -> Symbol | None:
        """Where it is defined, if it is."""
        while symbol in self.imported:
            symbol = self.imported[symbol]
        return symbol if self._binding.get(symbol) else None

    def _split(self, module: str) -> list[Definition]:
        found = []
        for statement in self._trees[module].body:
            if isinstance(statement, ast.ImportFrom) and is_linked(source := statement.module or ""):
                for alias in statement.names:
                    for name in bound_by(self._trees[source].body) if alias.name == "*" else [alias.name]:
                        self.imported[Symbol(module, alias.asname or name)] = Symbol(source, name)
                continue
            found.append(Definition(module, statement, [Symbol(module, name) for name in bound_by([statement])]))
            for symbol in found[-1].binds:
                self._binding[symbol].append(found[-1])
        return found

    def _resolve(self, definition: Definition) -> None:
        module = definition.module
        names = {node: Symbol(module, node.id) for node, owner in owners(definition.statement).items() if not owner}
        for node in ast.walk(definition.statement):  # an attribute comes before the name that it is taken from
            if isinstance(node, ast.ImportFrom) and is_linked(source := node.module or ""):
                wanted = [self.origin(Symbol(source, alias.name)) for alias in node.names]
                if all(wanted):
                    definition.later[node] = list(filter(None, wanted))
            elif isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name) and node.value in names:
                source = ".".join(self.imported.get(names[node.value], ()))
                if isinstance(node.ctx, ast.Load) and (symbol := self.origin(Symbol(source, node.attr))):
                    definition.uses[node] = symbol
                    del names[node.value]
            elif isinstance(node, ast.Name) and node in names:
                if symbol := self.origin(names[node]):
                    definition.uses[node] = symbol
                elif names[node] in self.imported:
                    cause = f"{node.id} is not defined, or is a module that is used for more than reading its names"
                    raise InputError(f"{module}, line {node.lineno}", cause)


def _stands_alone(definition: Definition) -> bool:
    """Whether it only binds names, once. If not, all of its module's statements must stay together."""
    statement = definition.statement
    is_plain = isinstance(statement, ast.FunctionDef | ast.ClassDef | ast.Assign | ast.Import | ast.ImportFrom)
    return is_plain and bool(definition.binds) and not any(isinstance(n, ast.Global) for n in ast.walk(statement))
