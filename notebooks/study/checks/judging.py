"""From a statement's comparisons to its verdict and its evidence."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np
import pandas as pd
import xarray as xr

from clnc.arithmetic import ties
from clnc_lab.intervals import FEWEST_RUNS
from study.checks import paired, statements, verdicts
from study.checks.comparisons import Comparison, Curves
from study.checks.statements import Statement
from study.checks.verdicts import Row
from study.inputs.cells import FIGURE_OF, Values

NOT_TRIED = "not tried"

Figures = Mapping[str, xr.Dataset]  # for each parameter on an axis, the runs of every cell


def curves_of(cell: str, values: Values, figures: Figures) -> Curves:
    return Curves(values, {axis: data.sel(cell=cell) for axis, data in figures.items()})


def rows(
    cells: Mapping[str, Values], figures: Figures, chosen: Iterable[Statement]
) -> Iterator[Row]:
    """The verdicts on those of the chosen statements that concern the given figures."""
    curves = {cell: curves_of(cell, values, figures) for cell, values in cells.items()}
    numbers = [FIGURE_OF[axis] for axis in figures if axis in FIGURE_OF]
    for each in (each for each in chosen if each.axis is None or each.axis in figures):
        claim = each.claim
        if len(numbers) == 1:
            claim = claim.replace("Figures 2 to 5", f"Figure {numbers[0]}")
        for cell, values in cells.items():
            found = judged(each, values, curves[cell])
            yield Row(claim, cell, *found, each.depends, str(each.number or ""))


def judged(statement: Statement, values: Values, curves: Curves) -> tuple[str, str]:
    """A statement's verdict in one cell, and the evidence in words."""
    parts: dict[str, list[Comparison]] = {}
    for each in (every := list(statement.comparisons(curves))):
        parts.setdefault(each.part, []).append(each)
    if not parts:
        return NOT_TRIED, "Its figure has only one point."
    found, closest = zip(*map(_part, parts.values()), strict=True)
    verdict, evidence = verdicts.combined(found), f"{statement.measure} {', '.join(closest)}."
    if len(every[0].points[0].runs) < FEWEST_RUNS:
        evidence += f" An interval needs {FEWEST_RUNS} runs."
    elif not np.isfinite([each.ratio for each in every]).all():
        evidence += " A ratio is nan or inf where it divides by zero, as when a run wants nothing."
    if not (statement.aimed_at and values.is_the_fit):
        return verdict, evidence
    if verdicts.INCONCLUSIVE in found:
        evidence += " An interval spans the line, so other seeds could turn this."
    met = all(ties.exceeds(each.margin, 1) for each in every)
    return verdicts.MET if met else verdicts.MISSED, evidence


def _part(comparisons: list[Comparison]) -> tuple[str, str]:
    """One part's verdict, and its closest call in words."""
    counted = [each for each in comparisons if not each.only_refutes]
    dips = [each for each in comparisons if each.only_refutes and each.verdict == verdicts.FAILS]
    closest = ties.smallest(counted, lambda each: each.clearance)
    words = str(closest) + "".join(f" (but one step is {each.ratio})" for each in dips[:1])
    return verdicts.everywhere(each.verdict for each in counted + dips), words


def linearity(figures: Figures) -> Iterator[Row]:
    """Whether every run's time is in proportion to the file size, which notebook 9 derives."""
    claim = "Every scheme's time is linear in the file size"
    depends = "fading being drawn once a slot, however long the slot lasts (stated)"
    data = figures["file_bits"]
    for per_bit_s in (data.completion_time / data.file_bits).transpose(
        "cell", "scheme", ..., "run"
    ):
        exact = [np.allclose(each, each[:1], rtol=1e-9, atol=0) for each in per_bit_s.values]
        verdict = verdicts.combined(map(verdicts.by_construction, exact))
        evidence = (
            f"Every run is proportional to the size, for {sum(exact)} of {len(exact)} curves."
        )
        if data.sizes["file_bits"] == 1:
            verdict, evidence = NOT_TRIED, "Its figure has only one point."
        yield Row(claim, per_bit_s.cell.item(), verdict, evidence, depends)


def every_row(cells: Mapping[str, Values], figures: Figures) -> Iterator[Row]:
    """The verdicts on all that the paper says of the given figures."""
    yield from rows(cells, figures, statements.TWELVE + statements.OTHERS)
    if "file_bits" in figures:
        yield from linearity(figures)


def table(cells: Mapping[str, Values], figures: Figures) -> pd.DataFrame:
    """The same, with a column for each cell and without the evidence."""
    found = pd.DataFrame(every_row(cells, figures))
    return paired.unstacked(found.set_index(["statement", "claim", "cell"]).verdict, "cell")
