"""The replay of `clnc.plots.replay` as a cell's output, which plays without a kernel."""

import json
from dataclasses import replace
from html import escape
from itertools import accumulate
from pathlib import Path

from IPython.display import display

import clnc
from clnc_lab.player import page
from clnc_lab.verification import check_belongs

_HINT = "If there is no player above, run this cell. Jupyter hides a stored page until then."


def replay(problem: clnc.Problem, schedule: clnc.Schedule) -> None:
    """Show a player that steps through the slots."""
    _show(_framed(_page(problem, schedule), f"Replay of {schedule.scheme}"))


def race(problem: clnc.Problem, left: clnc.Schedule, right: clnc.Schedule) -> None:
    """Show two players side by side, under one clock."""
    players, times_s = "", []
    for schedule in (left, right):
        players += _framed(_page(problem, schedule), f"Replay of {schedule.scheme}")
        lengths_s = (problem.file_bits / slot.rate_bps for slot in schedule.slots)
        times_s.append(list(map(_rounded, accumulate(lengths_s, initial=0))))
    both = Path(__file__).with_name("race.html").read_text(encoding="utf-8")
    both = both.replace("TIMES_AS_JSON", json.dumps(times_s)).replace("PLAYERS", players)
    _show(_framed(both, f"{left.scheme} beside {right.scheme}"))


def _rounded(number: float) -> float:
    """nbval compares a stored page digit by digit, and the last digits differ between CPUs."""
    return float(f"{number:.5g}")


def _page(problem: clnc.Problem, schedule: clnc.Schedule) -> str:
    check_belongs(problem, schedule)
    slots = []
    for slot in schedule.slots:
        packets = tuple(replace(each, power=_rounded(each.power)) for each in slot.transmissions)
        slots.append(clnc.Slot(_rounded(slot.rate_bps), packets))
    return page(problem, replace(schedule, slots=tuple(slots)))


def _framed(html: str, title: str) -> str:
    style = "display: block; width: 100%; height: 36em; border: 0"
    return f'<iframe title="{escape(title)}" style="{style}" srcdoc="{escape(html)}"></iframe>'


def _show(frame: str) -> None:
    html = f'<div>{frame}<p class="jupyter-only"><small>{_HINT}</small></p></div>'
    display({"text/html": html, "text/plain": _HINT}, raw=True)
