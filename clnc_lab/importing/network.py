"""Check the network as a whole. A warning names what may be wrong, and the option that mends it."""

from collections.abc import Iterator

import numpy as np

from clnc_lab.importing import headings
from clnc_lab.importing.recipe import Recipe
from clnc_lab.importing.tables import Readings, Table


def guesses(readings: Readings, table: Table, recipe: Recipe, given: Recipe) -> Iterator[str]:
    """Warn of what we took for granted, though the source's words do not support it."""
    heading, words = readings.heading, readings.ends
    is_guessed = not (given.as_given or given.columns)
    matters = not np.array_equal(table.values, table.values.T, equal_nan=True)
    if (
        is_guessed
        and matters
        and not recipe.transpose
        and all(words)
        and not any(headings.ends(words))
    ):
        yield (
            f"no heading says who sends, so {words[0]!r} is taken for the sender; if {words[1]!r} "
            "sends, give --transpose (transpose=True in Python)"
        )
    is_by_place = is_guessed and recipe.columns and not headings.is_received_power(heading)
    is_doubtful = headings.denies_db(heading) or (is_by_place and headings.is_unknown(heading))
    if (
        is_doubtful
        and recipe.is_in_db(readings.values)
        and not (recipe.are_snrs or recipe.trust_values)
    ):
        yield (
            f"the values are read in dB, but {heading!r} does not name a gain in dB or a power in "
            "dBm; convert them, or choose others with --columns (columns= in Python)"
        )
