"""Build build/site/ from the committed files, without running a notebook."""

import os
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from sphinx.cmd.build import build_main

import downloads
import playground
import standalone
from origin import OriginError, find_origin
from pages import lay_out
from playground.runtime import WrongFile

HERE = Path(__file__).parent


def make(root: Path) -> str | None:
    """Returns what went wrong. The old site stays until the new one is whole."""
    try:
        origin = find_origin(root, os.environ.get("CLNC_REPOSITORY", "").strip())
    except OriginError as error:
        return str(error)
    (root / "build").mkdir(exist_ok=True)
    with TemporaryDirectory(dir=root / "build") as scratch:
        sources, html, doctrees = (f"{scratch}/{name}" for name in ("sources", "html", "doctrees"))
        lay_out(root, origin, Path(sources))
        downloads.write(root, origin, Path(html))
        standalone.write(root, origin, Path(html))
        try:
            page = playground.write(root, Path(html))
        except WrongFile as error:
            return str(error)
        Path(sources, "playground.md").write_text(page, encoding="utf-8")
        options = ["--fail-on-warning", "--quiet", "--doctree-dir", doctrees]
        footer = downloads.provenance(origin, origin.commit[:7])
        options += ["--define", f"html_theme_options.extra_footer={footer}"]
        if build_main([*options, "--conf-dir", str(HERE), sources, html]):
            return "The site was not built, because of the warnings above"
        shutil.rmtree(root / "build/site", ignore_errors=True)
        Path(html).rename(root / "build/site")
    if origin.edited:
        print("Its archive and its notebooks' downloads lack the changes that are not committed")
    print("The site is in build/site/; open index.html there")
    return None


if __name__ == "__main__":
    sys.exit(make(Path.cwd()))
