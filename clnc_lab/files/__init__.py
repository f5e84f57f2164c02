"""Reading text as people save it, and writing files whole."""

import json
import os
import re
import reprlib
import secrets
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from clnc.errors import InputError, one_of

MAX_FILE_BYTES = 128 * 2**20
MAX_NESTING = 32

CODE_PAGE = "Windows-1252"  # a guess, since no byte tells one code page from another
_WIDE = [f"utf-{bits}{order}" for bits in (16, 32) for order in ("", "-le", "-be")]
_ENCODINGS = ("ascii", "utf-8", "utf-8-sig", *_WIDE, CODE_PAGE)

PathLike = str | os.PathLike[str]


class UnknownLayout(InputError):
    """A file of quite another kind, so that advice on how to read it could not help."""


@contextmanager
def blaming(place: PathLike) -> Iterator[None]:
    """Put a file's name, or a place in it, before any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{os.fspath(place)}: {error}") from None


def file_type(path: PathLike, choices: Collection[str]) -> str:
    """The ending of an output's name, which says what to write."""
    with blaming(path):
        return one_of("file type", Path(path).suffix.lower().lstrip("."), choices)


def check_unpacked_size(size_bytes: float) -> None:
    """Refuse a compressed or sparse file whose contents are over MAX_FILE_BYTES."""
    if size_bytes > MAX_FILE_BYTES:
        raise InputError(f"is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB when unpacked")


def read_bytes(path: PathLike) -> bytes:
    """Return a file's bytes, refusing one over MAX_FILE_BYTES."""
    try:
        with open(path, "rb") as stream:
            too_large = os.fstat(stream.fileno()).st_size > MAX_FILE_BYTES
            data = b"" if too_large else stream.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if too_large or len(data) > MAX_FILE_BYTES:
        raise InputError(f"is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB")
    return data


def decode(data: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text and its encoding. Unless that is given, it is Unicode or the `CODE_PAGE`."""
    from chardet import detect  # slow to load

    body = data.rstrip(b"\x1a")  # DOS ends a text with that byte
    encoding = encoding or detect(body, include_encodings=_ENCODINGS, max_bytes=2**30)["encoding"]
    if encoding is None:
        start = data[:40].partition(b"\0")[0].decode("latin-1")
        raise UnknownLayout(f"it is no text, and begins with {start!r}")
    try:
        return data.decode(encoding).lstrip("\ufeff"), encoding
    except (LookupError, UnicodeError) as error:
        raise InputError(f"cannot be read as {encoding}; save it as UTF-8 ({error})") from None


def read_json(path: PathLike) -> Any:
    """Parse a JSON file, refusing repeated keys and nesting past MAX_NESTING."""
    text, encoding = decode(read_bytes(path))
    if encoding == CODE_PAGE:
        advice = f"read as {CODE_PAGE}; if names look wrong, save it as UTF-8"
        warnings.warn(f"{os.fspath(path)}: {advice}", UnicodeWarning, stacklevel=4)
    if not text.strip():
        raise InputError("is empty")
    _refuse_deep_nesting(text)
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: broken JSON: {error.msg}") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("holds a number with thousands of digits") from None


def _refuse_deep_nesting(text: str) -> None:
    depth = 0
    for token in re.finditer(r'"(?:[^"\\]++|\\.)*+"?|[\[\]{}]', text):
        depth += (token[0] in "[{") - (token[0] in "]}")
        if depth > MAX_NESTING:
            line = text.count("\n", 0, token.start()) + 1
            raise InputError(f"line {line}: nested deeper than the limit of {MAX_NESTING}")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        if key in result:
            raise InputError(f"the key {key!r} appears twice")
        result[key] = value
    return result


def check_format(data: object, expected: str) -> None:
    """Refuse data that is marked neither with `expected`, such as "clnc-problem/2", nor as older."""
    check_keys(data, required=["format"], optional=[])
    assert isinstance(data, Mapping)
    family, version = expected.split("/")
    found = re.fullmatch(rf"{family}/(\d{{1,9}})", str(data["format"]))
    if found and int(found[1]) > int(version):
        raise InputError(f"format {found[0]} is newer than {expected}; upgrade clnc to read it")
    known = [f"{family}/{number}" for number in range(1, int(version) + 1)]
    if data["format"] not in known:
        choices = " or ".join(map(repr, known))
        raise InputError(f"format must be {choices}, not {reprlib.repr(data['format'])}")


def check_keys(data: object, required: Collection[str], optional: Collection[str]) -> None:
    """Refuse a missing key, and an extra key that looks like a slip for an absent one."""
    if not isinstance(data, Mapping):
        raise InputError(f"expected a JSON object, not {reprlib.repr(data)}")
    absent = [key for key in (*required, *optional) if key not in data]
    for key in data:
        if not absent or key in required or key in optional:
            continue
        if meant := get_close_matches(str(key).strip().lower(), absent, n=1, cutoff=0.8):
            raise InputError(f"unknown key {key!r}; did you mean {meant[0]!r}?")
    for key in required:
        if key not in data:
            raise InputError(f"the key {key!r} is missing")


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` only if the block succeeds."""
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        raise InputError(f"{os.fspath(path)}: cannot be written: it is not a regular file")
    scratch = target.with_name(f".clnc-{secrets.token_hex(6)}{target.suffix}")
    try:
        scratch.touch(exist_ok=False)
        try:
            yield scratch
            with open(scratch, "rb+") as stream:
                os.fsync(stream.fileno())
            if target.exists():
                scratch.chmod(target.stat().st_mode)
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{os.fspath(path)}: cannot be written: {error.strerror}") from None


def refuse_oversize(path: PathLike, size_bytes: float) -> None:
    """Refuse to write a file that `read_bytes` would refuse to read."""
    if size_bytes > MAX_FILE_BYTES:
        raise InputError(
            f"{os.fspath(path)}: cannot be written: it would take about {size_bytes / 2**20:.0f} "
            f"MiB or more, and clnc reads at most {MAX_FILE_BYTES // 2**20} MiB"
        )


def as_json(
    path: PathLike, data: Mapping[str, Any], check: Callable[[Mapping[str, Any]], object]
) -> bytes:
    """A JSON object for the file at `path`, with one row of each table on a line.

    Whatever is written can be read: `check` raises the InputError that the format's reader would.
    """

    def render(value: Any) -> str:
        if isinstance(value, list) and value and isinstance(value[0], list | dict):
            return "[\n    " + ",\n    ".join(map(json.dumps, value)) + "\n  ]"
        return json.dumps(value)

    with blaming(f"{os.fspath(path)}: cannot be written"):
        check(data)
        try:
            lines = [f"  {json.dumps(str(key))}: {render(value)}" for key, value in data.items()]
        except (TypeError, ValueError, RecursionError) as error:
            raise InputError(str(error)) from None
        text = "{\n" + ",\n".join(lines) + "\n}\n"
        _refuse_deep_nesting(text)
    refuse_oversize(path, len(text))
    return text.encode()
