"""Rewords the errors of `tomllib` and `msgspec` for someone who is editing the file by hand."""

import json
import re
from collections.abc import Iterator
from difflib import get_close_matches
from typing import Any

from msgspec import inspect

from host_sim.errors import listing

_UNITS = ("km", "mile", "miles", "s", "a", "kv", "mva", "mvar", "ohm")
_OTHER_UNITS = ("m", "ft", "feet", "kft", "mi", "metres", "meters", "ms", "cycles", "ka", "v", "kva", "kvar")

# The first pattern that a faulty line matches gives the advice.
_SLIPS = (
    (r"[“”„‘’«»]", 'use straight quotes, as in "text"'),
    (r"^[^=]*=[^\"'\[]*\d,\d", "write decimals with a point, and no separator between thousands"),
    (r"=.*(\dj|j ?\d|∠)", "write an impedance as [resistance, reactance]"),
    (r"=\s*[\d.]+\s*[/:]\s*[\d.]+\s*$", "write a ratio as [primary, secondary]"),
    (r"=\s*(True|TRUE|False|FALSE|[Yy]es|[Nn]o|[Oo]n|[Oo]ff)\s*$", "write true or false, in lower case"),
    (r"[=\[, ]-?\.\d|\d\.(?!\d)", "a decimal point needs a digit on each side, as in 0.5"),
    (r"=\s*-?\d[\d.]*\s*[^\d\s.,;\]]", "write the number alone, in the unit that the key names"),
    (r"=\s*$", "the value is missing"),
    (r"=\s*[^\W\d]", 'put text in quotes, as in "text"'),
    (r"=.*\".*\\", "put text that holds a backslash in single quotes"),
    (r"^\s*(;|//)", "a comment starts with #"),
    (r"=.*;", "write one key on each line, and separate the items of a list with commas"),
    (r"^\s*[^=\[]+$", "expected key = value"),
)


def syntax_message(document: str, error: str) -> str:
    lines = document.rstrip().split("\n")
    if re.match(r".*\n\s*\d+\s*,\s*\d+A\s*,", document[:1000]) or "\0" in document:
        return "is not a TOML file" + ": it looks like a COMTRADE header" * ("\0" not in document)
    cause, _, place = error.rpartition(" (at ")
    number = min(int(found[1]), len(lines)) if (found := re.match(r"line (\d+)", place)) else len(lines)
    if cause.startswith(("Unclosed array", "Invalid value")):  # noticed only on a later line
        opened = [
            n
            for n in range(max(1, number - 5), number)
            if re.search(r"=\s*\[[^\[\]]*[^\[\],\s]\s*$", _code(lines[n - 1]))
        ]
        if opened:
            number, cause = opened[-1], "Unclosed array"
    line = _code(lines[number - 1])
    if cause.startswith(("Cannot overwrite", "Cannot declare")):
        advice = "this is given twice"
    elif line.count("[") > line.count("]"):
        advice = "a closing ] is missing"
    else:
        advice = next(
            (advice for pattern, advice in _SLIPS if re.search(pattern, line)), cause[:1].lower() + cause[1:80]
        )
    return f"line {number}, `{_short(line.strip())}`: {advice}"


def _code(line: str) -> str:
    """The line without its comment."""
    return re.sub(r"\s#[^\"]*$", "", line[:300])


def content_message(data: dict[str, Any], table: type, error: str) -> str:
    cause, _, path = error.partition(" - at `$")
    root = inspect.type_info(table)
    steps = [name or int(index) for name, index in re.findall(r"\.([^.\[`]+)|\[(\d+)\]", path)]
    where, key, value, kind = _follow(steps, data, root)
    inside = _join(where, key) if isinstance(value, dict) else where
    prefix = f"[{inside}] " if inside else ""
    if found := re.fullmatch(r"Object contains unknown field `(.*)`", cause, re.DOTALL):
        return prefix + _unknown(found[1], value, kind, root)
    if found := re.fullmatch(r"Object missing required field `(.*)`", cause):
        return f"{prefix}{found[1]} is missing"
    if not cause.startswith(("Expected", "Invalid enum value", "Number out of range", "Invalid value")):
        return prefix + cause
    expected = "a finite number" if cause == "Expected a finite number" else _describe(kind) if kind else cause
    return f"{f'[{where}] ' * bool(where)}{key} should be {expected}, not {_shown(value)}{_hint(value, kind)}"


def _follow(steps: list[str | int], value: Any, kind: inspect.Type | None) -> tuple[str, str, Any, inspect.Type | None]:
    """The table and key at the end of a path, with the key's whole value and its type."""
    where = key = ""
    for step in steps:
        kind = kind and _fitting(kind, value)
        if isinstance(step, str) and isinstance(value, dict) and step in value:
            where, key, value = _join(where, key), step, value[step]
            kind = _fields(kind).get(step)
        elif isinstance(step, int) and isinstance(kind, inspect.CollectionType) and isinstance(value[step], dict):
            key, value, kind = f"{key} number {step + 1}", value[step], kind.item_type
        else:
            break
    return where, key, value, kind


def _join(where: str, key: str) -> str:
    return ".".join(filter(None, (where, key)))


def _options(kind: inspect.Type) -> list[inspect.Type]:
    if isinstance(kind, inspect.UnionType):
        return [option for option in kind.types if not isinstance(option, inspect.NoneType)]
    return [kind.type if isinstance(kind, inspect.Metadata) else kind]


def _fitting(kind: inspect.Type, value: object) -> inspect.Type:
    """The member of a union that is meant for a table, or for a list."""
    options = _options(kind)
    return next((one for one in options if isinstance(one, inspect.StructType) == isinstance(value, dict)), options[0])


def _fields(kind: inspect.Type | None) -> dict[str, inspect.Type]:
    table = kind and _fitting(kind, {})
    return {field.encode_name: field.type for field in table.fields} if isinstance(table, inspect.StructType) else {}


def _homes(name: str, root: inspect.Type) -> Iterator[str]:
    """Where a key of this name belongs."""
    if name in _fields(root):
        yield "at the top of the file"
    yield from (f"under [{table}]" for table, kind in _fields(root).items() if name in _fields(kind))


def _unknown(name: str, table: Any, kind: inspect.Type | None, root: inspect.Type) -> str:
    known = list(_fields(kind))
    is_table = isinstance(table, dict) and isinstance(table.get(name), dict)
    subject = f"unknown table [{_short(name)}]" if is_table else f"unknown key {_short(name)}"
    if not is_table and (home := next(_homes(name, root), None)):
        return f"{subject}; it belongs {home}"
    wanted = name[:80].lower()
    quantity, _, unit = wanted.rpartition("_")
    # A key that differs only in its unit must not be offered as if the number could stay.
    units = [key for key in known if key.rpartition("_")[0] == quantity and key.rpartition("_")[2] in _UNITS]
    close = [key for key in known if key.startswith(wanted + "_") or (len(unit) > 1 and key.startswith(wanted))]
    if units and unit in _OTHER_UNITS and not close:
        return f"{subject}; convert it, and give {' or '.join(units)}"
    close = close or get_close_matches(wanted, known, 1)
    if close:
        return f"{subject}; did you mean {' or '.join(f'[{key}]' if is_table else key for key in close[:3])}?"
    return f"{subject}; expected one of {listing(known, 16)}" if known else subject


def _describe(kind: inspect.Type) -> str:
    options = _options(kind)
    if len(options) > 1:
        return ", or ".join(dict.fromkeys(map(_describe, options)))
    match options[0]:
        case inspect.FloatType() | inspect.IntType() as number:
            return ("a number" if isinstance(number, inspect.FloatType) else "a whole number") + _bounds(number)
        case inspect.BoolType():
            return "true or false"
        case inspect.StrType():
            return "text in quotes"
        case inspect.LiteralType(values=values):
            return "one of " + ", ".join(map(_shown, values))
        case inspect.TupleType(item_types=items):
            parts = [_describe(item) for item in items]
            return f"a list of {len(parts)} ({'each ' + parts[0] if len(set(parts)) == 1 else ', then '.join(parts)})"
        case inspect.CollectionType(item_type=item, min_length=least, max_length=most):
            size = f" of at least {least}" * bool(least) + f"{' and' if least else ' of'} at most {most}" * bool(most)
            return f"a list{size} (each {_describe(item)})"
        case inspect.StructType() as table:
            return f"a table with {listing(_fields(table), 4)}"
    return "a table"


def _bounds(number: inspect.FloatType | inspect.IntType) -> str:
    limits = {"above {}": number.gt, "from {}": number.ge, "to below {}": number.lt, "up to {}": number.le}
    stated = [words.format(f"{limit:g}") for words, limit in limits.items() if limit is not None and abs(limit) < 1e9]
    return "".join(" " + words for words in stated) + " up" * (len(stated) == 1 and stated[0].startswith("from"))


def _hint(value: object, kind: inspect.Type | None) -> str:
    wanted = _options(kind) if kind else []
    if isinstance(value, list):
        if any(isinstance(one, inspect.TupleType) and len(value) > len(one.item_types) for one in wanted):
            return "; write decimals with a point, and no separator between thousands"
    elif isinstance(value, dict) and any(isinstance(one, inspect.CollectionType) for one in wanted):
        return "; put each table's name in double brackets, as in [[name]]"
    elif isinstance(value, str) and re.fullmatch(r"[-+\d., ]+|true|false", value):
        return "; leave out the quotes" + ", and write decimals with a point" * ("," in value)
    elif isinstance(value, int | float) and not isinstance(value, bool) and abs(value) > 1e9:
        return "; that is out of range"
    return ""


def _shown(value: object) -> str:
    if isinstance(value, dict):
        return "a table"
    if isinstance(value, list):
        return f"[{listing('[...]' if isinstance(item, list) else _shown(item) for item in value[:1000])}]"
    if isinstance(value, int) and abs(value) >= 1e18:
        return "a number of that size"
    return _short(
        json.dumps(value, ensure_ascii=False)
        if isinstance(value, str | bool)
        else f"{value:g}"
        if isinstance(value, float)
        else str(value)
    )


def _short(text: str) -> str:
    return text if len(text) <= 70 else text[:67] + "..."
