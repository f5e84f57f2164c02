"""What the words of a heading say: which end of a link it names, or which kind of value."""

import re
import shlex
from collections.abc import Sequence
from functools import lru_cache

from clnc.errors import InputError, whole
from clnc_lab.importing.cells import name_key


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


_SENDER = _set("sender tx source src from transmitter transmit transmitting transmitted sending")
_SENDER |= _set("origin emitter snd send sent senders sources transmitters")
_RECEIVER = _set("receiver rx destination dest dst to target sink listener observer recv rcv")
_RECEIVER |= _set("receiving received receive receivers destinations targets")
_DEVICE = _set("node mac addr address device dev mote eui host station radio ue sensor ip")
_LABEL = _set("id name index idx label uid nodes devices by")
_NO_DIRECTION = _set("neighbor neighbour peer anchor tag beacon gateway ap local remote parent")
_LEVEL = _set("rssi rss rsrp signal strength prx")
_GAIN = _set("gain pathgain")
_LOSS = _set("loss losses pathloss attenuation pl")
_POWER = _set("power pwr pow level dbm dbw mw")
_VAGUE = _set("value weight db")
_EXTREME = _set("min max minimum maximum")
_OTHER = _set("noise snr sinr snir lqi pdr prr per ber crc etx rsrq interference floor threshold")
_OTHER |= _set("std stdev stddev sd var variance deviation error err sensitivity antenna ant")
_OTHER |= _set("count cnt packets pkts rate ratio percent distance dist delay length len size")
_OTHER |= _set("time timestamp date datetime ts seq port freq frequency x y z lat lon pos height")
_SETTING = _set("level index idx setting")
_PLACES = _set("x y z antenna ant port")  # these may name a device too
_TIME = _set("time timestamp datetime date ts t frame slot asn epoch")
_PLAIN = _set("mean avg average median path link channel packet pkt num number no linear lin")
_KNOWN = _SENDER | _RECEIVER | _DEVICE | _LABEL | _LEVEL | _GAIN | _LOSS | _POWER | _VAGUE
_KNOWN |= _EXTREME | _OTHER | _PLAIN | _NO_DIRECTION
_QUANTITY = _LEVEL | _GAIN | _LOSS | _POWER | _VAGUE | _OTHER | {"channel", "packet", "pkt"}
_PARTS = sorted((word for word in _KNOWN if len(word) > 1), key=lambda word: (-len(word), word))
_LONGEST_JOINED = 30
_SMALL_WATTS = re.compile(r"(?<![A-Za-z])([u\u00b5\u03bcnp])W")  # "pw" may be short for power
_OTHER_UNIT = re.compile(r"db(m?v|[u\u03bc]v?|c|fs)\b|\b(asu|[mu\u03bc]v)\b|/ ?hz|%")
TOTALS = r"totals?|sums?|summe|gesamt|[\u03a3\u2211]|count|all|means?|averages?|avg|median|std"
_TOTAL = rf"((grand|row|column|col)\W)?({TOTALS})\W*((dbm?|rssi|gain|loss|files|links)\W*)*"
OPTION = "--columns SENDER,RECEIVER,VALUE (columns= in Python), by name or by number from 1"
IF_A_LIST = f"; if it is a list of links, give {OPTION}"


@lru_cache(maxsize=4096)
def words(heading: str) -> tuple[str, ...]:
    """The whole words in lower case, however they are joined: `rx_node`, `srcMac` or `txpower`."""
    found: list[str] = []
    for token in re.findall(r"[^\W\d_]+|\d+", heading):
        humps = re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[^A-Z]+", token)
        found += _parts(token.lower()) or [
            word for hump in humps for word in _parts(hump.lower()) or [hump.lower()]
        ]
    return tuple(found)


@lru_cache(maxsize=4096)
def _parts(token: str) -> tuple[str, ...]:
    """The known words that make up the whole token, or nothing."""
    if token in _KNOWN:
        return (token,)
    for word in _PARTS if len(token) <= _LONGEST_JOINED else ():
        if token.startswith(word) and (rest := _parts(token[len(word) :])):
            return (word, *rest)
    return ()


def to_dbm(heading: str, is_in_db: bool) -> int:
    """The dB that a value needs to be in dBm, by the unit in its heading."""
    if is_in_db:
        return 30 * ("dbw" in words(heading))
    if small := _SMALL_WATTS.search(heading):
        return {"n": -60, "p": -90}.get(small[1], -30)
    return 30 * (words(heading)[-1:] in (("w",), ("watt",), ("watts",)))


def denies_db(heading: str) -> bool:
    """Whether it names another unit than a dB of power, or another quantity than a gain."""
    own, text = set(words(heading)), name_key(heading).replace("_", " ")
    is_other = own & _OTHER - _PLACES and not own & (_LEVEL | _GAIN | _LOSS)
    in_watts = len(own) > 1 and ("mw" in own or to_dbm(heading, is_in_db=False))
    return bool(is_other or in_watts or _OTHER_UNIT.search(text))


def names_a_unit(title: str) -> bool:
    """Whether a title gives a table an unusual unit. Beside a number, it is that number's."""
    is_named = to_dbm(title, is_in_db=True) or _OTHER_UNIT.search(name_key(title))
    return bool(is_named) and not re.search(r"\d", title)


def is_unknown(heading: str) -> bool:
    """Whether it has a word that we do not know, and none that says dB. A letter is no word."""
    strange = any(len(word) > 2 and word.isalpha() for word in set(words(heading)) - _KNOWN)
    return strange and not set(words(heading)) & (_LOSS | _GAIN | {"db", "dbm", "dbw"})


def is_total(label: str) -> bool:
    return bool(re.fullmatch(_TOTAL, label, re.I))


def is_loss(heading: str) -> bool:
    return bool(set(words(heading)) & _LOSS) and not is_something_else(heading)


def is_received_power(heading: str) -> bool:
    own = set(words(heading))
    return bool(own & (_LEVEL | _POWER)) and not own & (_GAIN | _LOSS)


def is_something_else(heading: str) -> bool:
    """Whether it names a quantity that is no gain, such as the noise or a share of lost packets."""
    own = set(words(heading))
    lost_packets = own & _LOSS and (own & {"packet", "pkt"} or "%" in heading)
    return bool(own & _OTHER or lost_packets or _is_sent_power(own))


def may_be_sent_power(heading: str) -> bool:
    own = set(words(heading))
    return _is_sent_power(own) or bool(own & {"power", "pwr"} and not own & (_RECEIVER | _GAIN))


def _is_sent_power(own: set[str]) -> bool:
    named = own & _SENDER and own & _POWER and not own & (_RECEIVER | _LEVEL | _OTHER)
    return bool(named or own & {"ptx", "txp", "eirp"})


def rows_receive(text: str, is_corner: bool) -> bool | None:
    """Whether a matrix's corner cell, or a remark above it, gives the rows to the receivers."""
    own = words(text.replace("\u2193", " rows "))
    roles = {
        place: word in _RECEIVER
        for place, word in enumerate(own)
        if word in _SENDER | _RECEIVER and not _QUANTITY.intersection(own[place + 1 : place + 2])
    }
    axes = [n for n, word in enumerate(own) if word in ("row", "rows", "column", "columns", "cols")]
    if not roles or not axes:
        return next(iter(roles.values()), None) if is_corner else None
    if not is_corner:  # in a sentence, these two are only prepositions
        roles = {place: role for place, role in roles.items() if own[place] not in ("from", "to")}
    if not roles or min(abs(place - axes[0]) for place in roles) > 3:
        return None
    # "rows: rx, columns: tx" and "rx in rows, tx in columns" pair up in the same order.
    first = min(roles) if len(axes) > 1 else min(roles, key=lambda n: abs(n - axes[0] + 0.1))
    return roles[first] == own[axes[0]].startswith("row")


def ends(header: Sequence[str], plain_only: bool = False) -> tuple[list[int], list[int]]:
    """The columns that may name the senders, and those that may name the receivers."""
    said = [set(words(cell)) for cell in header]

    def naming(role: frozenset[str], other: frozenset[str]) -> list[int]:
        found = [n for n, own in enumerate(said) if own & role and not own & (other | _QUANTITY)]
        plain = [n for n in found if said[n] <= role | _DEVICE | _LABEL]
        return plain if plain or plain_only else found

    senders, receivers = naming(_SENDER, _RECEIVER), naming(_RECEIVER, _SENDER)
    if bool(senders) == bool(receivers):
        return senders, receivers
    # Beside `srcmac`, a bare `mac` can only be the other end.
    bare = [n for n, own in enumerate(said) if own & _DEVICE and own <= _DEVICE | _LABEL]
    return senders or bare, receivers or bare


def names_a_device(heading: str) -> bool:
    """Whether a heading names a device, and not its part in a link."""
    own, kinds = set(words(heading)), _DEVICE | {"gateway", "gw", "sniffer"}
    return bool(own & kinds) and own <= kinds | _LABEL


def speaks_of_links(header: Sequence[str]) -> bool:
    gains = [cell for cell in header if set(words(cell)) & (_GAIN | _LEVEL | _LOSS)]
    return any(ends(header)) or not all(map(is_something_else, gains))


def choose(header: Sequence[str], used: Sequence[int]) -> list[int]:
    """The sender, receiver and value that the words pick of the `used` columns, or else their order."""
    senders, receivers = ends(header)
    ranks = {n: _rank_as_value(header[n]) for n in used if n not in senders + receivers}
    values = [n for n in ranks if ranks[n] == max(ranks.values()) > 0]
    if len(used) == 3:
        free = [n for n in used if n not in senders + receivers + values]
        if not values and free and not is_something_else(header[free[-1]]):
            values = [free.pop()]
        if senders + receivers:  # a time or a channel is not the link's other end
            free = [n for n in free if not set() < set(words(header[n])) <= _QUANTITY - _PLACES]
        elif any(_NO_DIRECTION.intersection(words(header[n])) for n in free):
            free = []
        senders = senders or free[:1]
        receivers = receivers or [n for n in free if n not in senders][:1]
    for role, found in (("sender", senders), ("receiver", receivers), ("gain", values)):
        if len(found) != 1:
            cause = "several columns may be" if found else "no column is clearly"
            listed = called(header, *(found or used))
            raise InputError(f"{cause} the {role}: {listed}; give {OPTION}")
    return [*senders, *receivers, *values]


def _rank_as_value(heading: str) -> int:
    own = set(words(heading))
    of_an_antenna = own & _GAIN and bool(own & _SENDER) != bool(own & _RECEIVER)
    if is_something_else(heading) or of_an_antenna:
        return 0
    if own & (_LEVEL | _GAIN | _LOSS) or (own & _POWER and own & _RECEIVER):
        return 2 if own & _EXTREME else 3
    return 1 if own & (_POWER | _VAGUE) else 0


def sent_power(header: Sequence[str], columns: Sequence[int]) -> tuple[str, ...]:
    """The column of transmit powers, if there is one and the values are not gains already."""
    said, value = [set(words(cell)) for cell in header], columns[2]
    found = [n for n, own in enumerate(said) if _is_sent_power(own) and n not in columns]
    if not found or said[value] & (_GAIN | _LOSS):
        return ()
    own = said[found[0]]
    is_doubtful = own & _SETTING or denies_db(header[found[0]]) or "dbw" in said[value]
    is_unclear = is_doubtful and not own & {"dbm", "dbw"}
    if len(found) > 1 or is_unclear or not is_received_power(header[value]):
        raise InputError(
            f"{called(header, *found)} may be a transmit power in dBm, to subtract from "
            f"{called(header, value)}; give it, or none, as a fourth entry of --columns (columns=)"
        )
    return (spelling(header, found[0]),)


def time(header: Sequence[str], columns: Sequence[int]) -> str:
    """The column of times."""
    found = [n for n, cell in enumerate(header) if _TIME & set(words(cell)) and n not in columns]
    if len(found) != 1:
        listed = called(header, *(found or range(len(header))))
        raise InputError(f"no single column is the time: {listed}; choose with --time (time=)")
    return spelling(header, found[0])


def place(header: Sequence[str], name: str) -> int:
    """The column that an option means, by its heading or by its number from 1."""
    keys = [name_key(cell) for cell in header]
    if name.strip().isdecimal():
        return whole("a column", int(name), 1, len(header)) - 1
    if (count := keys.count(name_key(name.lstrip("# ")))) != 1:
        listed = called(header, *(n for n, cell in enumerate(header) if cell))
        known = f"its columns are {listed}" if listed else "it has no header, so give numbers"
        raise InputError(f"has {count or 'no'} columns named {name!r}; {known}")
    return keys.index(name_key(name.lstrip("# ")))


def called(header: Sequence[str], *columns: int) -> str:
    return ", ".join(repr(header[n]) if header[n] else f"column {n + 1}" for n in columns)


def spelling(header: Sequence[str], column: int) -> str:
    """How an option names a column: by its heading if that is plain and its own, else by number."""
    name, keys = header[column], list(map(name_key, header))
    plain = re.fullmatch(r"[^\W\d][^,=]*", name) and keys.count(name_key(name)) == 1
    return name if plain and name.isprintable() else str(column + 1)


def columns_option(names: Sequence[str]) -> str:
    return f"--columns {shlex.quote(','.join(names))} (columns= in Python)"
