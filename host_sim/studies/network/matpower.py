"""Reads a MATPOWER case file (format 1 or 2) as data, without running it."""

import cmath
import math
import re
from pathlib import Path

from host_sim.errors import InputError
from host_sim.files.bounded import read_bytes
from host_sim.files.text import decode
from host_sim.studies.network.model import Branch, Network, Source

MAX_BYTES = 20 << 20
GENERATOR_X_PU = 0.2
Z0_RATIO = 3.0

# Columns, counted from zero.
_BUS, _BUS_TYPE, _BASE_KV = 0, 1, 9
_MACHINE_MVA, _GENERATOR_STATUS = 6, 7
_FROM, _TO, _R, _X, _TAP, _SHIFT, _BRANCH_STATUS = 0, 1, 2, 3, 8, 9, 10
_ISOLATED = 4

_START = r"(?:^|;)[ \t]*(?:\w+\.)?"


def read(path: Path, generator_x_pu: float = GENERATOR_X_PU, z0_ratio: float = Z0_RATIO) -> Network:
    """The format has no machine reactances and no zero sequence, so the last two arguments stand in for them."""
    code = _code(path)
    base_mva = _base_mva(path, code)
    buses = _matrix(path, code, "bus", (_BUS, _BUS_TYPE, _BASE_KV))
    types = {_name(row[_BUS]): row[_BUS_TYPE] for row in buses}
    if len(types) < len(buses):
        raise InputError(path, "two rows of mpc.bus have the same number")

    def in_service(status: float, *numbers: float) -> bool:
        for name in map(_name, numbers):
            if name not in types:
                raise InputError(path, f"bus {name} is used, but is not in mpc.bus")
        return status > 0 and all(types[_name(number)] != _ISOLATED for number in numbers)

    branches = [
        _branch(row, z0_ratio)
        for row in _matrix(path, code, "branch", (_FROM, _TO, _R, _X, _TAP, _SHIFT, _BRANCH_STATUS))
        if in_service(row[_BRANCH_STATUS], row[_FROM], row[_TO])
    ]
    sources = []
    for row in _matrix(path, code, "gen", (_BUS, _MACHINE_MVA, _GENERATOR_STATUS)):
        if in_service(row[_GENERATOR_STATUS], row[_BUS]):
            z = 1j * generator_x_pu * base_mva / (row[_MACHINE_MVA] if row[_MACHINE_MVA] > 0 else base_mva)
            sources.append(Source(_name(row[_BUS]), z, z))
    assumptions = [
        f"Every generator has {generator_x_pu:g} pu of reactance on its own mBase (--generator-x).",
        f"Lines have Z0 = {z0_ratio:g} Z1 (--z0-ratio); generators and transformers are grounded, with Z0 = Z1.",
        "Loads, shunts and line charging are left out.",
    ]
    base_kv = {_name(row[_BUS]): row[_BASE_KV] for row in buses if row[_BASE_KV] > 0}
    return Network(str(path), base_mva, base_kv, branches, sources, assumptions=assumptions)


def _branch(row: list[float], z0_ratio: float) -> Branch:
    z1 = complex(row[_R], row[_X])
    ratio = cmath.rect(row[_TAP] or 1, math.radians(row[_SHIFT]))
    is_transformer = row[_TAP] or row[_SHIFT]
    return Branch(_name(row[_FROM]), _name(row[_TO]), z1, z1 if is_transformer else z0_ratio * z1, ratio=ratio)


def _name(number: float) -> str:
    return f"{number:.15g}"


def _code(path: Path) -> str:
    """The file without its comments and line continuations."""
    lines, depth = [], 0
    for line in decode(read_bytes(path, MAX_BYTES)).splitlines():
        depth = max(0, depth + (line.strip() == "%{") - (line.strip() == "%}"))
        if not depth:
            statement, continued, _ = re.split("[%#]", line, maxsplit=1)[0].partition("...")
            lines.append(statement.strip() + (" " if continued else "\n"))
    code = "".join(lines)
    if changed := re.search(_START + r"(branch|gen)[ \t]*\(", code, re.MULTILINE):
        raise InputError(path, f"it changes mpc.{changed[1]} by code, which is not run: write it out with savecase")
    return code


def _base_mva(path: Path, code: str) -> float:
    found = re.search(_START + r"baseMVA[ \t]*=([^;\n]*)", code, re.MULTILINE)
    if not found:
        raise InputError(path, "it is not a MATPOWER case: there is no mpc.baseMVA")
    value = _number(found[1])
    if not 1e-9 < value < 1e9:
        raise InputError(path, f"mpc.baseMVA must be a positive number, not {found[1].strip()[:20]}")
    return value


def _matrix(path: Path, code: str, name: str, used: tuple[int, ...]) -> list[list[float]]:
    starts = list(re.finditer(_START + name + r"[ \t]*=[ \t]*\[", code, re.MULTILINE))
    if len(starts) != 1:
        raise InputError(path, f"it must give the matrix mpc.{name} once, not {len(starts)} times")
    body, closed, after = code[starts[0].end() :].partition("]")
    if not closed or "=" in body or after.lstrip(" \t")[:1] not in ("", ";", "\n"):
        raise InputError(path, f"mpc.{name} is cut short, or is more than a matrix of numbers")
    rows = [cells for line in re.split("[;\n]", body) if (cells := line.replace(",", " ").split())]
    for number, cells in enumerate(rows, 1):
        if len(cells) <= max(used) or len(cells) != len(rows[0]):
            wanted = max(max(used) + 1, len(rows[0]))
            raise InputError(path, f"row {number} of mpc.{name} has {len(cells)} columns, not {wanted}")
        for column in used:
            if not abs(_number(cells[column])) < 1e12:
                raise InputError(path, f"row {number} of mpc.{name} has {cells[column][:20]} where a number belongs")
    return [[_number(cell) for cell in cells] for cells in rows]


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
