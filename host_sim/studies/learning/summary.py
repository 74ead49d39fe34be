"""What was learnt, as JSON and in words."""

from dataclasses import asdict
from typing import Any

from host_sim.errors import printable
from host_sim.studies.learning.study import Lesson, Row, Trial, median_errors


def to_json(lesson: Lesson) -> dict[str, Any]:
    errors = median_errors(lesson.rows)
    return {
        "changes": [asdict(change) for change in lesson.changes],
        "faults": [asdict(row) for row in lesson.rows],
        "median_error_percent": errors and dict(zip(("before", "after"), errors, strict=True)),
        "warnings": lesson.warnings,
    }


def text(lesson: Lesson) -> str:
    lines = _changes(lesson) if lesson.changes else ["The records determine nothing, so the settings are as stated."]
    width = max(len("Record"), *(len(row.record) for row in lesson.rows))
    lines += ["", "Error from this end alone, in per cent of the line. After: learnt without that fault"]
    lines.append(f"{'Record':<{width}}  {'Fault':<13}{'km':>9}  {'Known by':<9}{'Before':>9} {'After':>9}")
    lines += [_row(row, width) for row in lesson.rows]
    if errors := median_errors(lesson.rows):
        lines.append(f"{'Median, leave-one-out':<{width + 35}}{errors[0]:>9.2f} {errors[1]:>9.2f}")
    if any(trial and not trial.in_range for row in lesson.rows for trial in (row.before, row.after)):
        lines.append("* The range misses the fault.")
    remarks = [f"{row.record}: {note}" for row in lesson.rows for note in row.notes] + lesson.warnings
    return "\n".join(map(printable, lines + [""] * bool(remarks) + remarks))


def _changes(lesson: Lesson) -> list[str]:
    rows = [("", "Stated", "Learnt")]
    for name in "z1_ohm", "z0_ohm":
        old, new = (getattr(line, name) for line in lesson.lines)
        if abs(new - old) > 1e-4 * abs(old):
            learnt = f"{new.real:.4g} + j{new.imag:.5g} (X {new.imag / old.imag - 1:+.1%})"
            rows.append((f"{name[:2].upper()}, primary ohms", f"{old.real:.4g} + j{old.imag:.5g}", learnt))
    moves_zones = len(rows) > 1
    rows += [(change.key, _shown(change.stated), _shown(change.learnt)) for change in lesson.changes]
    first, second = (max(len(row[k]) for row in rows) for k in (0, 1))
    lines = [f"{key:<{first}}  {old:<{second}}  {new}" for key, old, new in rows]
    return (
        lines + ["The distance zones follow the line's impedance: review their reach before you flash."] * moves_zones
    )


def _shown(value: Any) -> str:
    if isinstance(value, list) and isinstance(value[0], list):
        if isinstance(value[0][0], list):
            return "a 3 by 3 matrix"
        return ", ".join(f"{percent:+.2f} % {degrees:+.2f} deg" for percent, degrees in value)
    return "-" if value is None else str(value)


def _row(row: Row, width: int) -> str:
    def error(trial: Trial | None) -> str:
        return f"{trial.error:>+9.2f}{' ' if trial.in_range else '*'}" if trial else f"{'none':>9} "

    start = f"{row.record:<{width}}  {row.kind or 'not used':<13}"
    if row.km is not None:
        start += f"{row.km:>9.2f}  {row.known_by:<9}{error(row.before)}{error(row.after)}"
    return start.rstrip()
