"""The playground: one page on which the package's own Python runs in the reader's browser."""

import json
import shutil
from html import escape
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from clnc.plots.style import GREEN, SCHEME_STYLES
from clnc.schemes import PAPER_SCHEMES
from playground import race, runtime
from study.examples import figure_1

HERE = Path(__file__).parent
MAX_DEVICES = 12
MAX_THRESHOLD_BPS = 10
_MISSING = """\
# Playground

This copy of the site has no playground, because {cause} when it was built.
[The manual](docs/site.md#building-the-playground) says how to build it.
"""


def write(root: Path, site: Path) -> str:
    """Put the page's files into the site, and return the page for Sphinx."""
    try:
        runtime.write(root / "build/playground", site / "playground/python")
    except runtime.Unavailable as cause:
        print(f"The site gets no playground, because {cause}")
        return _MISSING.format(cause=cause)
    _pack_our_python(root, site / "playground/python/clnc.zip")
    shutil.copytree(HERE / "web", site / "playground", dirs_exist_ok=True)
    return _page()


def _pack_our_python(root: Path, path: Path) -> None:
    modules = {
        root: ("clnc/**/*.py", "clnc_lab/**/*.py", "clnc_lab/replay.html"),
        root / "notebooks": ("study/__init__.py", "study/examples.py"),
        HERE: ("race.py",),
    }
    with ZipFile(path, "w", ZIP_DEFLATED, strict_timestamps=False) as archive:
        for folder, patterns in modules.items():
            for file in sorted(file for pattern in patterns for file in folder.glob(pattern)):
                archive.write(file, file.relative_to(folder))


def _page() -> str:
    styles = {name: SCHEME_STYLES[name] for name in PAPER_SCHEMES}
    given = {
        "opening": race.scene_of(figure_1()),
        "hall": race.HALL_M,
        "fileNames": race.FILE_NAMES,
        "maxDevices": MAX_DEVICES,
        "maxThreshold": MAX_THRESHOLD_BPS,
        "schemes": styles | {"yours": {"label": "Yours", "color": GREEN}},
    }
    template = (HERE / "page.md").read_text(encoding="utf-8")
    return template.format(
        given=json.dumps(given),
        devices=MAX_DEVICES,
        files=len(race.FILE_NAMES),
        sample=escape((HERE / "sample.py").read_text(encoding="utf-8").rstrip()),
    )
