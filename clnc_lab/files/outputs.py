"""An output replaces only an earlier one of its kind, so a slip in its name destroys no other work."""

import os
import re

from clnc.errors import InputError
from clnc_lab.files import MAX_FILE_BYTES, PathLike, blaming, read_bytes, replacing

_JSON = rb'\s*\{\s*"format"\s*:\s*"clnc-'
_CSV = rb"(row,)?scheme,[^\n]*"
# How each kind begins. Our pictures are matplotlib's, but with no date, or at 150 dots an inch.
_KINDS = {
    "problem": _JSON + b"problem/",
    "schedule": _JSON + b"schedule/",
    "replay": rb"<!doctype html>.{,400}<title>A run of clnc</title>",
    "table of statistics": _CSV + b"runs,mean,mean_low,",
    "table of runs": _CSV + b"run,problem_seed,",
    "LaTeX table": rb"\\begin\{tabular\}[^\n]*\n[^\n]*% intervals\}(?!.*\\begin).*\\end\{tabular\}\s*\Z",
    "png picture": rb"\x89PNG.{,50}Software\0Matplotlib.{,70}pHYs\0\0\x17\x12",
    "pdf picture": rb"%PDF-1\.4\n%\xac\xdc \xab\xba(?!.*/CreationDate).*/Creator \(Matplotlib",
    "svg picture": rb"<\?xml(?!.*<dc:date>)(?!.*inkscape:).{,1000}<dc:title>Matplotlib",
}


def protect(path: PathLike, kind: str, overwrite: bool) -> None:
    """Refuse a path that holds anything but an earlier output of this kind."""
    if overwrite or not os.path.isfile(path) or not (size_bytes := os.path.getsize(path)):
        return
    with blaming(path):
        content = read_bytes(path) if size_bytes <= MAX_FILE_BYTES else b""
        if not re.match(_KINDS[kind], content.removeprefix(b"\xef\xbb\xbf"), re.DOTALL):
            raise InputError(
                f"exists, and is no {kind} of clnc's; choose another name, "
                "or give --overwrite (in Python, overwrite=True)"
            )


def write_output(path: PathLike, content: bytes, kind: str, overwrite: bool) -> None:
    """Write a file whole, where `protect` allows it."""
    protect(path, kind, overwrite)
    with replacing(path) as scratch:
        scratch.write_bytes(content)
