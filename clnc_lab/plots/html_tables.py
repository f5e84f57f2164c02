"""Problems and schedules as small HTML tables, for notebooks."""

from collections.abc import Iterable, Sequence
from html import escape

import numpy as np

from clnc.arithmetic import ties
from clnc.problem import Problem
from clnc.schedule import Schedule, Transmission

_MAX_ROWS = 12
_MAX_NAMES = 12


def problem_table(problem: Problem) -> str:
    """Each device's cache and strongest incoming link."""
    rows = []
    for device, cache in enumerate(problem.has[:_MAX_ROWS]):
        sender = int(ties.merged(problem.gain_db[:, device]).argmax())
        gain_db = problem.gain_db[sender, device]
        link = f"{problem.device_name(sender)} at {gain_db:.1f} dB" if gain_db > -np.inf else "none"
        held = _listed(map(problem.file_name, np.flatnonzero(cache).tolist()), ", ")
        rows.append((problem.device_name(device), held, link))
    return _table(repr(problem), ("device", "holds", "hears best"), rows, problem.devices)


def schedule_table(schedule: Schedule) -> str:
    """One row for each transmission."""

    def name(kind: str, index: int) -> str:
        names = schedule.extra.get(f"{kind}_names")
        return str(names[index] if isinstance(names, list) and 0 <= index < len(names) else index)

    def describe(packet: Transmission) -> tuple[str, ...]:
        files = _listed((name("file", file) for file in packet.files), " \u2295 ") or "coded mix"
        receivers = _listed((name("device", device) for device in packet.receivers), ", ")
        if packet.missed:
            lost = _listed((name("device", device) for device in packet.missed), ", ")
            receivers = f"{receivers} (missed by {lost})".strip()
        return name("device", packet.sender), f"{packet.power:.3g}", files, receivers

    rows = [
        (str(index), f"{slot.rate_bps:.4g}", *describe(packet))
        for index, slot in enumerate(schedule.slots[:_MAX_ROWS])
        for packet in slot.transmissions
    ]
    header = ("slot", "rate (bit/s)", "sender", "power", "sends", "to")
    total = sum(len(slot.transmissions) for slot in schedule.slots)
    return _table(repr(schedule), header, rows[:_MAX_ROWS], total)


def _listed(names: Iterable[str], separator: str) -> str:
    items = list(names)
    return separator.join(items[:_MAX_NAMES] + ["\u2026"] * (len(items) > _MAX_NAMES))


def _table(title: str, header: Sequence[str], rows: Sequence[Sequence[str]], total: int) -> str:
    def line(cells: Iterable[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{cell}</{tag}>" for cell in cells) + "</tr>"

    def text(value: str) -> str:
        return f"<code>{escape(value)}</code>"  # Jupyter typesets no $...$ inside <code>

    body = "".join(line(map(text, row), "td") for row in rows)
    more = f"<p>and {total - len(rows)} more rows</p>" if total > len(rows) else ""
    table = f"<table><thead>{line(header, 'th')}</thead><tbody>{body}</tbody></table>"
    return f"<p>{text(title[1:-1])}</p>{table}{more}"
