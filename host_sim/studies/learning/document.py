"""Makes edits to a settings file, and keeps its comments and layout."""

import copy
import tomllib
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import Item

from host_sim.studies.learning.edits import Edit, Table


def _table(data: Any, table: Table) -> Any:
    for key in table:
        if isinstance(key, str) and key not in data:
            data[key] = {}
        data = data[key]
    return data


def stated(data: dict[str, Any], edit: Edit) -> Any:
    """What the key holds before the edit, or None."""
    found: Any = data
    for key in (*edit.table, edit.key):
        found = found[key] if isinstance(key, int) else (found or {}).get(key)
    return found


def edited(data: dict[str, Any], edits: list[Edit]) -> dict[str, Any]:
    result = copy.deepcopy(data)
    for edit in edits:
        if edit.value is None:
            del _table(result, edit.table)[edit.key]
        else:
            _table(result, edit.table)[edit.key] = edit.value
    return result


def _item(edit: Edit) -> Item:
    if edit.key == "phase_ohm":
        return tomlkit.value("[\n" + "".join(f"  {row},\n" for row in edit.value) + "]")
    item: Item = tomlkit.item(edit.value)
    return item


def _commented(text: str) -> str:
    return "".join(f"# {line}".rstrip() + "\n" for line in text.splitlines())


def rewritten(text: str, edits: list[Edit]) -> str:
    """A key that is removed stays as a comment. So does the whole file, if it is laid out too oddly to be edited."""
    wanted = edited(tomllib.loads(text), edits)
    try:
        result = _in_place(text, edits)
        if tomllib.loads(result) == wanted:
            return result
    except (TOMLKitError, ValueError, TypeError, KeyError, AttributeError):
        pass
    return f"{tomlkit.dumps(wanted)}\n# The settings as they were stated:\n{_commented(text)}"


def _in_place(text: str, edits: list[Edit]) -> str:
    document = tomlkit.parse(text if text.endswith("\n") else text + "\n")
    retired: dict[Table, str] = {}
    for edit in edits:
        table = _table(document, edit.table)
        old = table.get(edit.key)
        if old is not None and (edit.value is None or "#" in old.as_string()):
            line = f"{edit.key} = {old.as_string()}{old.trivia.comment_ws}{old.trivia.comment}"
            retired[edit.table] = retired.get(edit.table, "") + _commented(line)
        if edit.value is None:
            del table[edit.key]
            continue
        table[edit.key] = _item(edit)
        table.item(edit.key).trivia.indent = retired.pop(edit.table, "") + table.item(edit.key).trivia.indent
    return tomlkit.dumps(document)
