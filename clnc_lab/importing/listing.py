"""From a list's header and cells to readings: which columns count, and which rows."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from clnc.errors import InputError
from clnc_lab.importing import headings, missing, row_filter
from clnc_lab.importing.cells import name_key
from clnc_lab.importing.headings import Columns
from clnc_lab.importing.log import Log
from clnc_lab.importing.named_formats import Definition
from clnc_lab.importing.readings import Readings
from clnc_lab.importing.recipe import Recipe


class Listing(NamedTuple):
    """A list of links whose rows are not read yet."""

    header: list[str]
    filled: Sequence[int]  # the columns that hold anything
    collect: Callable[[list[int]], Log]  # reads these columns
    definition: Definition
    indexed: bool = False  # the first column only counts the rows


def read(listing: Listing, recipe: Recipe) -> Readings:
    header, definition, columns = listing.header, listing.definition, _columns(listing, recipe)
    spellings = [headings.spelling(header, n) for n in columns[:3]]
    if recipe.transpose:
        columns = columns._replace(sender=columns.receiver, receiver=columns.sender)
    log, doubts = _good_rows(listing, columns, recipe)
    layout, sent_dbm = f"{definition.name}, {headings.describe(header, columns)}", None
    if columns.power is not None:
        marked = missing.rows(log, [columns.power], recipe)
        sent_dbm = np.where(marked, np.nan, log.numbers(columns.power)[0].real)
    elif definition.sent_dbm is not None and len(recipe.columns) < 4:
        sent_dbm = np.full(len(log.origins), definition.sent_dbm)
        layout += f", less the first line's transmit power of {definition.sent_dbm:g} dBm"
    devices, names, numbered = log.devices(columns[:2])
    if not recipe.columns:
        doubts += _other_receivers(log, devices, names, spellings)
    values, unit = log.numbers(columns.value)
    if np.isnan(values).all():
        raise InputError(f"the gains' column, {headings.called(header, columns.value)}, is empty")
    return Readings(
        len(names),
        names,
        devices[:, 0],
        devices[:, 1],
        values,
        layout,
        lambda row: log.place(row, columns.value),
        heading=header[columns.value],
        unit=unit,
        ordered=numbered,
        sent_dbm=sent_dbm,
        times=None if columns.time is None else log.times(columns.time),
        columns=spellings,
        doubts=doubts,
    )


def _columns(listing: Listing, recipe: Recipe) -> Columns:
    header, used = listing.header, listing.filled[listing.indexed :]
    names = recipe.columns or listing.definition.columns
    columns = headings.chosen(header, names) if names else headings.choose(header, used)
    return headings.with_time(header, columns, recipe.time) if recipe.trace else columns


def _good_rows(listing: Listing, columns: Columns, recipe: Recipe) -> tuple[Log, list[str]]:
    """The rows that count, and what must be asked about them."""
    header, conditions = listing.header, row_filter.Conditions()
    for name, value in recipe.where:
        conditions.setdefault(headings.place_of(header, name), []).append(value)
    for name, value in listing.definition.good.items():
        conditions.setdefault(headings.place_of(header, name), [value])
    spare = [n for n in listing.filled if n not in (*columns, *conditions)]
    suspects = [n for n in spare if row_filter.may_disqualify(header[n])]
    devices = [n for n in spare if headings.names_a_device(header[n])]
    needed = {*columns, *conditions, *suspects, *devices}
    log = listing.collect([n for n in needed if n is not None])
    doubts = row_filter.keep(log, conditions, suspects, recipe)
    blanks = recipe.blanks | {""} if listing.definition.blank_ends else recipe.blanks
    missing.drop_rows(log, columns[:2], replace(recipe, blanks=blanks))
    if columns.time is not None:
        missing.drop_rows(log, [columns.time], recipe)
    if unused := [headings.called(header, n) for n in spare if n not in conditions]:
        recipe.notes.append(f"note: these columns are not used: {', '.join(unused)}")
    return log, doubts


def _other_receivers(
    log: Log, devices: np.ndarray, names: list[str], spellings: list[str]
) -> Iterator[str]:
    """Ask about a column that ever names a device which is at neither end of its row's link."""
    sender, receiver, value = spellings
    index = {name_key(name): device for device, name in enumerate(names)}
    for column in sorted(log.cells):
        other = headings.spelling(log.header, column)
        if other not in spellings and headings.names_a_device(log.header[column]):
            codes, texts = log.distinct(column)
            named = np.array([index.get(name_key(text), -1) for text in texts])[codes]
            if ((named >= 0) & (named[:, None] != devices).all(axis=1)).any():
                yield (
                    f"{other!r} may be the device that heard a packet, and {receiver!r} only where "
                    f"it was going; if so, give {headings.columns_option([sender, other, value])}, "
                    f"and if not, name {receiver!r} there"
                )
