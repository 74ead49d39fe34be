"""Links the firmware's modules into a few large ones, because a board pays for every module and name in its heap.

A *root* is a program, or what a function imports when it is called. Definitions that the same roots need form one
*unit*, so nothing is loaded that the configured relay cannot reach. A module is flashed under its own name only if
a driver or the host's scripts import it: it takes its public names from the units, and holds whatever no root needs.
"""

import ast
import itertools
from collections import defaultdict
from collections.abc import Mapping

from firmware.service.heap import PASSING_UNIT
from tools.build.link.definitions import PACKAGE, Definition, Definitions, Symbol, is_linked
from tools.build.link.names import GLOBAL_INITIALS, commonest_first, short_names, shorten_members
from tools.build.transform import unparsed

PROGRAMS = ("firmware.service.loop", "firmware.pulse.survey")
FOR_SCRIPTS = (*PROGRAMS, "firmware.pulse.locator", "firmware.service.codec", "firmware.kernel", "firmware.frame")
UNIT = f"{PACKAGE}.unit"
SET_UP = "firmware.line.set_up"  # the units that only its functions need are named for `firmware.service.heap` to drop
_MOST_NODES = 18_000  # some 40 KB. The emulator's files end at 64 KB, and a larger table of globals is slow to search

# A builtin is looked for among the globals first, which takes long when they are many and it is not there.
_BUSY_BUILTINS = {
    "abs",
    "bool",
    "divmod",
    "enumerate",
    "isinstance",
    "len",
    "list",
    "max",
    "min",
    "range",
    "sum",
    "zip",
}

Root = frozenset[Symbol]


def link(texts: Mapping[str, str]) -> dict[str, str]:
    """The text of each module and unit, given that of each module."""
    trees = {module: ast.parse(text) for module, text in texts.items()}
    definitions = Definitions(trees)
    shorten_members(trees)
    units = _units(definitions)
    homes = {symbol: unit for unit, held in units.items() for definition in held for symbol in definition.binds}
    names = {unit: _names(held, unit in trees) for unit, held in units.items()}
    places = {symbol: Symbol(unit, names[unit][symbol]) for symbol, unit in homes.items()}
    linked = dict(texts)
    for unit in sorted(units.keys() | trees.keys()):
        if unit in trees and not is_linked(unit) and not any(symbol.module == unit for symbol in definitions.imported):
            continue
        held, local = units.get(unit, []), names.get(unit, {})
        wanted = {(symbol, name) for symbol, name in local.items() if homes[symbol] != unit}
        if unit in trees:
            wanted |= {
                (symbol, name) for symbol, name in _public(trees[unit], unit, definitions) if homes[symbol] != unit
            }
        body = [_import(places[symbol], name) for symbol, name in sorted(wanted)]
        statements = [_Renamer(definition, local, places).visit(definition.statement) for definition in held]
        if unit not in trees:
            used = {node.id for statement in statements for node in ast.walk(statement) if isinstance(node, ast.Name)}
            body = [commonest_first(statements), *body]
            body += [ast.parse(f"{name} = {name}").body[0] for name in sorted(used & _BUSY_BUILTINS)]
        linked[unit] = unparsed(ast.Module(body + statements, []))
    return _imported(linked)


def _imported(texts: dict[str, str]) -> dict[str, str]:
    """Without the modules that nothing on a board imports. Each folder costs its flash 8 KB, and a larger file 4."""
    waiting = [module for module in texts if not is_linked(module) or module in FOR_SCRIPTS]
    kept = set()
    while waiting:
        if (module := waiting.pop()) in texts and module not in kept:
            kept.add(module)
            for node in ast.walk(ast.parse(texts[module])):
                if isinstance(node, ast.ImportFrom):
                    waiting += [node.module or "", *(f"{node.module}.{alias.name}" for alias in node.names)]
                elif isinstance(node, ast.Import):
                    waiting += [alias.name for alias in node.names]
    return {module: text for module, text in texts.items() if module in kept}


def _units(definitions: Definitions) -> dict[str, list[Definition]]:
    """By name. What no root needs is left in its own module."""
    programs = [frozenset(s for one in definitions.all if one.module == name for s in one.binds) for name in PROGRAMS]
    reached: dict[Root, set[Definition]] = {}
    importers: dict[Root, set[Root]] = defaultdict(set)
    waiting = list(programs)
    while waiting:
        if (root := waiting.pop()) not in reached:
            reached[root] = definitions.reached_from(root)
            for later in {frozenset(symbols) for one in reached[root] for symbols in one.later.values()}:
                importers[later].add(root)
                waiting.append(later)
    units: dict[str, list[Definition]] = defaultdict(list)
    groups: dict[frozenset[Root], list[Definition]] = defaultdict(list)
    for definition in definitions.all:
        roots = {root for root in reached if definition in reached[root]}
        while more := {root for root, by in importers.items() if by - {root} <= roots} - roots:
            roots |= more  # it is loaded by the time that those are, whether or not they need it
        (groups[frozenset(roots)] if roots else units[definition.module]).append(definition)
    parts = ((roots, part) for roots, group in groups.items() for part in _parts(group))
    for number, (needing, part) in enumerate(parts):
        is_set_up = all(symbol.module == SET_UP for root in needing for symbol in root)
        units[f"{PASSING_UNIT if is_set_up else UNIT}{number}"] = part
    return units


def _parts(group: list[Definition]) -> list[list[Definition]]:
    """Cut only between modules, so that no part needs a later one."""
    parts: list[list[Definition]] = []
    size = 0
    for _, held in itertools.groupby(group, key=lambda definition: definition.module):
        module = list(held)
        nodes = sum(isinstance(node, ast.expr) for one in module for node in ast.walk(one.statement))
        if not parts or size + nodes > _MOST_NODES:
            parts.append([])
            size = 0
        parts[-1] += module
        size += nodes
    return parts


def _names(held: list[Definition], is_module: bool) -> dict[Symbol, str]:
    """A unit's name for each global that it defines or uses. A module's own keep theirs, as errors' classes do."""
    names = {
        symbol: symbol.name
        for definition in held
        for symbol in definition.binds
        if is_module or _keeps_its_name(definition.statement)
    }
    spare = (name for name in short_names(GLOBAL_INITIALS) if name not in names.values())
    for definition in held:
        for symbol in *definition.binds, *definition.uses.values():
            if symbol not in names:
                names[symbol] = next(spare)
    return names


def _keeps_its_name(statement: ast.stmt) -> bool:
    bases = map(ast.unparse, statement.bases) if isinstance(statement, ast.ClassDef) else ()
    return any(base.endswith(("Error", "Exception")) for base in bases)


def _public(tree: ast.Module, module: str, definitions: Definitions) -> list[tuple[Symbol, str]]:
    """What others may import from the module: what it defines or passes on."""
    own = [symbol for definition in definitions.all if definition.module == module for symbol in definition.binds
           if not isinstance(definition.statement, ast.Import | ast.ImportFrom)]  # fmt: skip
    aliases = [alias for statement in tree.body if isinstance(statement, ast.ImportFrom) for alias in statement.names]
    passed_on = {alias.name for alias in aliases if alias.name in ("*", alias.asname)}
    others = [s for s in definitions.imported if s.module == module and passed_on & {"*", s.name}]
    return [(origin, s.name) for s in own + others if s.name[0] != "_" and (origin := definitions.origin(s))]


def _import(place: Symbol, name: str) -> ast.stmt:
    return ast.ImportFrom(place.module, [ast.alias(place.name, name)], 0)


class _Renamer(ast.NodeTransformer):
    """Gives one definition its unit's names."""

    def __init__(self, definition: Definition, names: Mapping[Symbol, str], places: Mapping[Symbol, Symbol]) -> None:
        self._definition, self._names, self._places = definition, names, places
        self._is_global = True

    def _bound(self, name: str) -> str:
        return self._names.get(Symbol(self._definition.module, name), name)

    def visit(self, node: ast.AST) -> "ast.stmt":
        if isinstance(node, ast.expr) and node in self._definition.uses:
            return ast.Name(self._names[self._definition.uses[node]], ast.Load())  # type: ignore[return-value]
        return super().visit(node)  # type: ignore[no-any-return]

    def visit_FunctionDef(self, node: ast.FunctionDef | ast.ClassDef) -> ast.AST:
        was_global, self._is_global = self._is_global, False
        if was_global:
            node.name = self._bound(node.name)
        self.generic_visit(node)
        self._is_global = was_global
        return node

    def visit_ClassDef(self, node: ast.ClassDef) -> ast.AST:
        return self.visit_FunctionDef(node)

    def visit_Global(self, node: ast.Global) -> ast.AST:
        return ast.Global([self._bound(name) for name in node.names])

    def visit_alias(self, node: ast.alias) -> ast.AST:
        name = node.asname or node.name
        return ast.alias(node.name, self._bound(name)) if self._is_global and self._bound(name) != name else node

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.AST | list[ast.stmt]:
        self.generic_visit(node)
        if node not in self._definition.later:
            return node
        pairs = zip(self._definition.later[node], node.names, strict=True)
        return [_import(self._places[symbol], alias.asname or alias.name) for symbol, alias in pairs]
