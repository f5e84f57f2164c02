"""A sweep's tables as text, for the terminal, a paper and a spreadsheet."""

import math
import re
from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd
from pylatexenc.latexencode import RULE_REGEX, UnicodeToLatexConversionRule, UnicodeToLatexEncoder

from clnc.errors import InputError
from clnc_lab.files import PathLike
from clnc_lab.files.outputs import write_output
from clnc_lab.intervals import HEAVY_TAIL
from clnc_lab.sweeps.report import STATISTICS
from clnc_lab.text import printable

_WARNING = [
    f"* A run is over {HEAVY_TAIL} times the median. Trust the median, and not the mean",
    "  or the ratio: their intervals are too narrow, and the true mean may be infinite.",
]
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
    shown = [name for name in ("runs", *STATISTICS) if name in table]
    marked = "mean" if "mean" in shown else "ratio"  # the column with a heavy tail's mark
    headings = [f"ratio to {against}" if name == "ratio" else name for name in shown]
    rows = [[*map(str, table.index.names), *headings]]
    for labels, row in zip(table.index, table.to_dict("records"), strict=True):
        point = map(str, labels if isinstance(labels, tuple) else [labels])
        rows.append([*point, *(_cell(row, name, name == marked) for name in shown)])
    title = measure + f" ({units})" * (units != "1") + ", with 95 % intervals"
    warns = marked in shown and any(table.get("heavy_tail", ()))
    return title, rows, _WARNING if warns else []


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


def _cell(row: Mapping[Any, Any], name: str, is_marked: bool) -> str:
    if name == "runs":
        return str(row[name])
    if math.isnan(row[name]):
        return "-"
    low, high = (row.get(f"{name}_{end}", math.nan) for end in ("low", "high"))
    mark = "* " if is_marked and row.get("heavy_tail") else ""
    return f"{mark}{row[name]:.4g}" + ("" if math.isnan(low) else f" ({low:.4g} to {high:.4g})")


def _as_latex(text: str) -> str:
    return _TO_LATEX.unicode_to_latex(printable(text))
