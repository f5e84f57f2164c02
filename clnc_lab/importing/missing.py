"""The markers of --missing in a list's names, times and transmit powers."""

from collections.abc import Sequence

import numpy as np

from clnc_lab.importing import headings
from clnc_lab.importing.cells import MISSING, as_number, is_broadcast
from clnc_lab.importing.log import Log
from clnc_lab.importing.recipe import Recipe


def drop_rows(log: Log, columns: Sequence[int], recipe: Recipe) -> None:
    """Leave out the rows that have a marker in one of these columns."""
    if (marked := rows(log, columns, recipe)).any():
        log.keep(~marked, f"since they have no {_called(log, columns)}", recipe.notes)


def rows(log: Log, columns: Sequence[int], recipe: Recipe) -> np.ndarray:
    """Which rows have a marker in one column, or in either of a link's two ends."""
    if not recipe.markers and not recipe.blanks:
        return np.zeros(len(log.origins), dtype=bool)
    codes, texts = log.distinct(*columns)
    codes = codes.reshape(-1, len(columns))
    numbers = np.array(list(map(as_number, texts)), dtype=float)
    marked = np.isin(numbers, recipe.markers)
    others = numbers[~marked & ~np.isnan(numbers)]
    lowest, highest = others.min(initial=np.inf), others.max(initial=-np.inf)
    links = codes[codes[:, 0] != codes[:, -1]]
    for code in np.flatnonzero(marked):
        # A marker such as 0 or 127 may also be a true name, time or power.
        number, has_numbers = numbers[code], others.size or marked.all()
        among = number == 0 or lowest <= number <= highest + 1
        at_both_ends = number > 0 and (links == code).any(axis=0).all()
        if has_numbers and (among or at_both_ends) and not is_broadcast(texts[code]):
            marked[code] = False
            recipe.notes.append(
                f"note: {texts[code]} fits among the values of {_called(log, columns)}, "
                "so there it is not taken as missing"
            )
    marked |= [text == MISSING or text in recipe.blanks for text in texts]
    return marked[codes].any(axis=1)


def _called(log: Log, columns: Sequence[int]) -> str:
    return " or ".join(headings.called(log.header, column) for column in columns)
