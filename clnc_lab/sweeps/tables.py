"""A sweep's tables as text, for the terminal, a paper and a spreadsheet."""

import math
import re
from collections.abc import Container, Mapping
from functools import partial
from typing import Any

import pandas as pd
from pylatexenc.latexencode import RULE_REGEX, UnicodeToLatexConversionRule, UnicodeToLatexEncoder

from clnc.errors import InputError
from clnc_lab.files import PathLike
from clnc_lab.files.outputs import write_output
from clnc_lab.intervals import FEWEST_RUNS
from clnc_lab.sweeps.report import STATISTICS
from clnc_lab.text import printable

_UNSETTLED = "* Single runs rule such a mean, and it may not exist.\n  It has no interval, so use the median."
_NO_INTERVAL = f"An interval needs {FEWEST_RUNS} runs or more, which differ."
_GAPS = "Runs that have no value (NaN) are left out."
# What pylatexenc's own rules leave out.
_LATEX_RULES = [
    (re.compile(r"\|"), r"\\textbar"),
    (re.compile(r"(?<![^ (])-(?=\d)"), "$-$"),
    (re.compile(r"^\s*[\[*]"), r"{\g<0>}"),  # or the end of the row above takes it for an option
    (re.compile(r"(?<=[-`',!?])[-`',]"), r"{\g<0>}"),  # or two such signs merge into another
]
_TO_LATEX = UnicodeToLatexEncoder(
    conversion_rules=[UnicodeToLatexConversionRule(RULE_REGEX, _LATEX_RULES), "defaults"],
    unknown_char_warning=False,  # it stays in UTF-8, for an engine and a font that have it
)


def in_words(table: pd.DataFrame) -> tuple[str, list[list[str]], list[str]]:
    """What `report` returns, as a title, rows under a row of headings, and the lines of a footnote."""
    measure, units, against = (table.attrs[key] for key in ("measure", "units", "against"))
    records = table.to_dict("records")
    settled = table.attrs.get("settled")  # None if every mean settles
    order = ("median", "mean", "ratio") if settled is not None else STATISTICS
    shown = [name for name in ("runs", *order) if name in table]
    cells = [[_cell(row, name, settled) for name in shown] for row in records]
    rows = [[*map(str, table.index.names)]]
    rows[0] += [f"ratio to {against}" if name == "ratio" else name for name in shown]
    for labels, own in zip(table.index, cells, strict=True):
        rows.append([*map(str, labels if isinstance(labels, tuple) else [labels]), *own])
    remarks = {
        _UNSETTLED: any(cell.startswith("*") for own in cells for cell in own),
        _NO_INTERVAL: any(
            math.isnan(row.get(f"{name}_low", 0)) and cell[0] != "*" and cell != "-"
            for row, own in zip(records, cells, strict=True)
            for name, cell in zip(shown, own, strict=True)
        ),
        _GAPS: table.attrs.get("gaps", False),
    }
    title = measure + ("" if units == "1" else f" ({units})") + ", with 95 % intervals"
    footnote = "\n".join(remark for remark, applies in remarks.items() if applies)
    return title, rows, footnote.splitlines()


def latex_table(
    table: pd.DataFrame, path: PathLike | None = None, *, overwrite: bool = False
) -> str:
    """A report as a `tabular` for LaTeX's package booktabs, worded as `clnc report` prints it.

    Args:
        table: what `report` returned. You may select or rename its rows, and drop columns.
        path: a file to write it to.
        overwrite: replace that file even if it is no such table.

    Returns:
        The LaTeX, to be put inside a table of your own with its caption.
    """
    if not isinstance(table, pd.DataFrame) or "against" not in table.attrs:
        raise InputError("latex_table takes the table that clnc.report returns, or rows of it")
    title, rows, footnote = in_words(table)
    labels, width = table.index.nlevels, len(rows[0])
    headings, *body = (" & ".join(map(_as_latex, row)) + r" \\" for row in rows)
    top, *notes = (
        rf"\multicolumn{{{width}}}{{l}}{{{_as_latex(x)}}} \\" for x in (title, *footnote)
    )
    lines = [
        rf"\begin{{tabular}}{{{'l' * labels}{'r' * (width - labels)}}}",
        *(top, r"\toprule", headings, r"\midrule", *body, r"\bottomrule", *notes),
        "\\end{tabular}\n",
    ]
    text = "\n".join(lines)
    if path is not None:
        write_output(path, text.encode(), "LaTeX table", overwrite)
    return text


def as_csv(table: pd.DataFrame) -> bytes:
    """A table for pgfplots or a spreadsheet, which takes no name for a formula, number or date."""

    def as_text(cell: Any) -> Any:
        if not isinstance(cell, str):
            return cell
        plain = cell[:1].isalpha() and cell.upper() not in ("TRUE", "FALSE")
        return cell if plain else f"'{cell}"

    safe = table.reset_index(allow_duplicates=True).rename(columns=as_text).map(as_text)
    # With this line ending, a name that has either half of it is quoted.
    text = partial(safe.to_csv, float_format="%.10g", lineterminator="\r\n")
    if (plain := text(index=False)).isascii():
        return plain.encode()
    # Excel needs a byte order mark for other letters. To pgfplots that is a part of the first
    # heading, so it goes before a column that nobody asks for.
    return text(index_label="row").encode("utf-8-sig")


def _cell(row: Mapping[Any, Any], name: str, settled: Container[float] | None) -> str:
    if name == "runs":
        return str(row[name])
    if math.isnan(row[name]):
        return "-"
    low, high = (row.get(f"{name}_{end}", math.nan) for end in ("low", "high"))
    if not math.isnan(low):
        return f"{row[name]:.4g} ({low:.4g} to {high:.4g})"
    marked = settled is not None and name != "median" and row[name] not in settled
    return f"* {row[name]:.4g}" if marked else f"{row[name]:.4g}"


def _as_latex(text: str) -> str:
    return _TO_LATEX.unicode_to_latex(printable(text))
