"""Propose what a source's words mean: which array to take, which way its links go, and their sign."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from clnc.errors import InputError
from clnc_lab.files import UnknownLayout
from clnc_lab.importing import headings, matrices
from clnc_lab.importing.recipe import Recipe
from clnc_lab.importing.tables import Readings, Table

_NAMES = {"gains": "gain|rss|^g$", "caches": "cache|^has|^h$", "wants": "want|request|^w$"}
_TWO_AXES = re.compile(r"(?:rows )?(.+?) ?(?:[\\/]| columns ) ?(.+)")  # as in the corner tx\rx


def array(arrays: Mapping[str, np.ndarray], role: str, recipe: Recipe, devices: int | None) -> str:
    """Which of a file's arrays holds the "gains", "caches" or "wants". Shape counts before name."""
    if len(arrays) == 1:
        return next(iter(arrays))
    shapes = {name: matrices.essential(each.shape) for name, each in arrays.items()}
    own = {name: name.rpartition(".")[2] for name in arrays}
    named = [name for name in arrays if re.search(_NAMES[role], own[name], re.I)]
    flags = [name for name, each in arrays.items() if np.isin(np.nan_to_num(each), (0, 1)).all()]
    if role != "gains":
        fit = _best(_best([name for name in arrays if arrays[name].size > 1], flags), named)
    elif recipe.columns:
        fit = [name for name, shape in shapes.items() if len(shape) == 2 and shape[1] >= 3]
    else:
        sides = {name: matrices.side(shape) for name, shape in shapes.items()}
        fit = [n for n in arrays if sides[n] > 1 and not headings.is_something_else(own[n])]
        fit = _best(fit, [name for name in fit if sides[name] == devices])
        others = [n for n in fit if headings.is_loss(own[n]) or np.iscomplexobj(arrays[n])]
        fit = _best(fit, named, others, arrays.keys() - flags)
    if len(fit := fit if fit and not recipe.as_given else [*arrays]) == 1:
        return fit[0]
    listed = [f"{n}: {' x '.join(map(str, arrays[n].shape))}" for n in fit if arrays[n].size > 1]
    if not listed:
        raise UnknownLayout(f"it has no matrix of numbers, only {', '.join(arrays)[:80]!r}")
    advice = "after a colon, as in data.mat:G"
    raise InputError(f"name one of its matrices ({', '.join(listed[:20])}) {advice}")


def _best(names: list[str], *preferred: Collection[str]) -> list[str]:
    """Those of the names that are in the first group to have any, or else all."""
    return next(filter(None, ([n for n in names if n in group] for group in preferred)), names)


def direction(table: Table, recipe: Recipe) -> Recipe:
    """Transpose a matrix whose corner, or a remark, gives the rows to the receivers."""
    said = {text: headings.rows_receive(text, is_corner=False) for text in table.remarks}
    said[table.corner] = headings.rows_receive(table.corner, is_corner=True)
    if {True, False} <= {*said.values()} and not recipe.transpose:
        texts = " and ".join(repr(text) for text, answer in said.items() if answer is not None)
        raise InputError(
            f"{texts} disagree on whether the rows send; if they receive, give --transpose "
            "(transpose=True in Python), and if they send, delete the wrong words"
        )
    if {*said.values()} == {None} and (axes := _TWO_AXES.fullmatch(table.corner)):
        doubt_direction(axes[1], axes[2], recipe)
    return replace(recipe, transpose=recipe.transpose or True in said.values())


def doubt_direction(first: str, second: str, recipe: Recipe) -> None:
    """Warn if only their order makes these the headings of the senders and of the receivers."""
    if not (any(headings.ends([first, second])) or recipe.transpose or recipe.mirror):
        recipe.notes.append(
            f"warning: no heading says who sends, so {first!r} is taken for the sender; if "
            f"{second!r} sends, give --transpose (transpose=True in Python)"
        )


def doubt_unit(readings: Readings, recipe: Recipe, given: Recipe) -> None:
    """Warn if the values' heading names something else, or if only their place made them gains."""
    heading, is_guessed = readings.heading, recipe.columns and not given.columns
    is_unknown = headings.is_unknown(heading) and not headings.is_received_power(heading)
    matters = recipe.is_in_db(readings.values) and not recipe.are_snrs and not recipe.trust_values
    if matters and ((is_guessed and is_unknown) or headings.denies_db(heading)):
        recipe.notes.append(
            f"warning: the values are read in dB, but {heading!r} does not name a gain in dB; "
            "convert them, or choose others with --columns (columns= in Python)"
        )


def sign(readings: Readings, recipe: Recipe) -> Recipe:
    """What is called a loss is one, unless its values are mostly those of gains."""
    if recipe.loss or not headings.is_loss(readings.heading):
        return recipe
    values = readings.values if recipe.is_in_db(readings.values) else abs(readings.values) - 1
    if np.count_nonzero(values < 0) <= np.count_nonzero(values > 0):
        return replace(recipe, loss=True)
    recipe.notes.append("note: the values are called losses but are negative, so they are gains")
    return recipe
