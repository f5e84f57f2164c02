"""What a list's other columns say of its rows: that a packet is corrupt, or was relayed."""

import re
import shlex
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from clnc.errors import InputError
from clnc_lab.importing import headings
from clnc_lab.importing.cells import name_key, value_key
from clnc_lab.importing.link_list import Log
from clnc_lab.importing.sheet import Row

# These are searched for in a heading's words, with a space between each two.
_CHECKSUM = re.compile(r"(is |good |valid )?(crc|fcs|checksum) ?(ok|good|valid|pass|passed)?")
_GOOD = re.compile(
    r"crc|fcs|checksum|status|\b(is)?(valid(ity)?|ok|good|success(ful)?|expected|decoded)\b"
)
_BAD = re.compile(
    r"invalid|corrupt|malformed|\bbad|\bfail|\berr(or)?\b|crc ?err|\blost\b|\bdropped"
)
_RELAYED = re.compile(r"relay|forwarded|\bvia\b")
_HOPS = re.compile(r"\b(n|num)?hop(s|count|cnt|limit|start)?\b|\bttl\b")
_NO_VERDICT = re.compile(r"\b(rate|ratio|percent|packets|pkts|std|channel|freq|frequency)\b")
_YES = {"1", "ok", "good", "valid", "pass", "passed", "success", "yes", "y"}
_NO = {"0", "bad", "invalid", "fail", "failed", "error", "no", "n"}


def passed_checksums(header: Sequence[str], rows: list[Row]) -> dict[int, list[str]]:
    """For each column that says only yes or no to a checksum, the values of the good rows."""
    found = {}
    for column in (n for n, heading in enumerate(header) if _CHECKSUM.fullmatch(_said(heading))):
        values = {value_key(cell) for row in rows for cell in row.cells[column : column + 1]}
        if values <= _YES | _NO:
            found[column] = sorted(values & _YES) or ["1"]
    return found


def is_checked(heading: str) -> bool:
    return _may_disqualify(heading) or headings.names_a_device(heading)


def questions(log: Log, columns_are_given: bool) -> list[str]:
    """Ask who heard the packets. Which rows count is asked at once, since bad ones hold anything."""
    suspects = [n for n in log.spare if _may_disqualify(log.header[n])]
    good = {n: value for n in suspects if (value := _likely_good(log, n)) is not None}
    causes = " and ".join(f"{headings.called(log.header, n)} ({log.tally(n)})" for n in good)
    options = shlex.join(f"{headings.spelling(log.header, n)}={good[n]}" for n in good)
    others = [] if columns_are_given else [*_other_receivers(log)]
    if good:
        cause = f"some rows may be corrupt or relayed packets, by {causes}"
        advice = f"say which rows count, for example add --where {options} (where= in Python)"
        raise InputError(". ".join([f"{cause}; {advice}", *others]))
    return others


def _may_disqualify(heading: str) -> bool:
    """Whether a heading speaks of validity or of hops."""
    said = _said(heading)
    speaks = any(pattern.search(said) for pattern in (_GOOD, _BAD, _RELAYED, _HOPS))
    return speaks and not _NO_VERDICT.search(said)


def _likely_good(log: Log, column: int) -> str | None:
    """The value that the good rows are likely to have, if the column tells rows apart."""
    said = _said(log.header[column])
    values = [key for key, _ in Counter(log.keys(column)).most_common()]
    if len(values) < 2:
        return None
    if _HOPS.search(said):
        counts = sorted((key for key in values if key.isdecimal()), key=int) or values[:1]
        return counts[-1] if re.search("ttl|limit", said) else counts[0]
    numbers = [key for key in values if re.fullmatch(r"-?[\d.]+|0x\w+|[\da-f]{4,}", key)]
    if "status" in said:  # its numbers may mean anything
        likely = _YES - {"1"}
    elif 2 * len(set(numbers) - {"-1", "0", "1"}) > len(values) and not _RELAYED.search(said):
        return None  # the checksum itself, or a count
    elif _BAD.search(said) or _RELAYED.search(said):
        likely = {"0", "no", "n", "", "ok"}
    else:
        likely = _YES
    return next((key for key in values if key in likely), values[0])


def _other_receivers(log: Log) -> Iterator[str]:
    """Ask about a column that ever names a device which is at neither end of its row's link."""
    sender, receiver, value = log.recipe.columns[:3]
    for column in (n for n in log.spare if headings.names_a_device(log.header[n])):
        codes, texts = log.distinct(*log.columns[:2], column)
        devices = pd.factorize(np.array([*map(name_key, texts)]))[0][codes]
        ends, named = devices[:, :2], devices[:, 2:]
        if (np.isin(named, ends) & (named != ends).all(axis=1, keepdims=True)).any():
            other = headings.spelling(log.header, column)
            yield (
                f"{other!r} may be the device that heard a packet, and {receiver!r} only where it "
                f"was going; if so, give {headings.columns_option([sender, other, value])}, and if "
                f"not, name {receiver!r} there"
            )


def _said(heading: str) -> str:
    return " ".join(headings.words(heading))
