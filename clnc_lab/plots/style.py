"""One look for each scheme everywhere, and files that come out the same each time."""

import io
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from clnc_lab.files import PathLike, file_type
from clnc_lab.files.outputs import write_output
from clnc_lab.maps import BLUE, GREEN, ORANGE, PINK, RED
from clnc_lab.text import printable

# The markers tell the schemes apart in grey.
SCHEME_STYLES: dict[str, dict[str, Any]] = {
    "clnc": {"color": RED, "marker": "o", "label": "CLNC"},
    "ra-idnc": {"color": BLUE, "marker": "s", "label": "RA-IDNC"},
    "idnc": {"color": ORANGE, "marker": "^", "label": "IDNC"},
    "rlnc": {"color": PINK, "marker": "v", "label": "RLNC"},
    "uncoded": {"color": "#555555", "marker": "x", "label": "Uncoded"},
    "clnc-plus": {"color": GREEN, "marker": "D", "label": "clnc-plus (ours, not in the paper)"},
    "rlnc-plus": {"color": "#332288", "marker": "P", "label": "rlnc-plus (ours, not in the paper)"},
    "optimal": {"color": "black", "marker": "*", "label": "Optimum (ours)"},
}
# For `plt.rc_context`. A figure that is drawn at its printed size then has text of 8 points.
PRINT_STYLE: dict[Any, Any] = {
    "figure.dpi": 120,
    "figure.constrained_layout.use": True,
    "font.size": 8,
    "figure.titlesize": 8,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
}
_NO_DATES: dict[str, Any] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": None}
_MAX_LABEL = 26


def literal(text: str) -> str:
    """A user's text, shortened and safe from matplotlib's maths mode."""
    text = printable(text)
    if len(text) > _MAX_LABEL:
        text = f"{text[: _MAX_LABEL // 2]}\u2026{text[1 - _MAX_LABEL // 2 :]}"
    return text.replace("$", r"\$")


def save(figure: Figure, path: PathLike, *, overwrite: bool = False) -> None:
    """Write a .png, .pdf or .svg file whole, with no date in it.

    It replaces a file that is no such picture only with `overwrite`.
    """
    kind, picture = file_type(path, _NO_DATES), io.BytesIO()
    with mpl.rc_context({"svg.hashsalt": "clnc", "pdf.fonttype": 42}):
        figure.savefig(picture, format=kind, dpi=150, metadata=_NO_DATES[kind])
    write_output(path, picture.getvalue(), f"{kind} picture", overwrite)
