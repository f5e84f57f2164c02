"""The rows and columns that people add to a table: units, totals and remarks."""

import re
from collections.abc import Callable, Sequence

from clnc_lab.importing.sheet import Row

_TOTALS = r"totals?|sums?|summe|gesamt|[\u03a3\u2211]|count|all|means?|averages?|avg|median|std"
_TOTAL = re.compile(
    rf"((grand|row|column|col)\W)?({_TOTALS})\W*((dbm?|rssi|gain|loss|files|links)\W*)*", re.I
)
REMARKS = re.compile(r"remarks?|notes?|comments?|descriptions?", re.I)
_OTHERS = r"units?|min(imum)?|max(imum)?|copies"
_HINT = re.compile(rf"(\b|_)({_TOTALS}|{REMARKS.pattern}|{_OTHERS})(\b|_)", re.I)


def is_total(label: str) -> bool:
    return bool(_TOTAL.fullmatch(label))


def is_hinted(label: str) -> bool:
    """A word such as "notes" or "max" is only a hint, since a file or a device may be called so."""
    return bool(_HINT.search(label))


def without(
    rows: list[Row], is_extra: Callable[[str, list[str]], bool]
) -> tuple[list[Row], list[str]]:
    """The rows without their extras, and the place of each extra.

    `is_extra` judges a row or a column that is no total, by its label and its filled cells.
    """

    def skips(label: str, cells: Sequence[str]) -> bool:
        return is_total(label) or is_extra(label, [cell for cell in cells if cell])

    top, body, skipped = rows[0], [], []
    for row in rows[1:]:
        if skips(row.cells[0], row.cells[1:]):
            skipped.append(_labelled(f"line {row.line}", row.cells[0]))
        else:
            body.append(row)
    if any(len(row.cells) > len(top.cells) for row in body):
        return [top, *body], skipped  # it is not certain which heading is whose
    kept = [0]
    for column, heading in enumerate(top.cells[1:], start=1):
        if skips(heading, [row.cells[column] for row in body if column < len(row.cells)]):
            skipped.append(_labelled(top.place(column).partition(", ")[2], heading))
        else:
            kept.append(column)
    return [row.select(kept) for row in (top, *body)] if skipped else rows, skipped


def _labelled(place: str, label: str) -> str:
    return f"{place} ({label!r})" if label else place
