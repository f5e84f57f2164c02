"""Sphinx's settings, for the sources that pages.py lays out."""

import inspect
import sys
from pathlib import Path

from pygments.lexers.special import TextLexer
from sphinx.application import Sphinx

import clnc

project, release, author = "clnc", clnc.__version__, "the clnc maintainers"
project_copyright = f"2026, {author}"
extensions = [
    "myst_nb",
    "sphinx-mathjax-offline",
    "sphinx.ext.autodoc",
    "sphinx.ext.linkcode",
    "sphinx.ext.napoleon",
    "sphinx_copybutton",
]

nb_execution_mode = "off"
nb_code_prompt_show, nb_code_prompt_hide = "Show the code", "Hide the code"
myst_enable_extensions = ["attrs_inline", "dollarmath"]
myst_heading_anchors = 3
smartquotes = False  # it would turn the two hyphens of an option into a dash

default_role = "literal"
autodoc_member_order = "bysource"
autodoc_typehints, autodoc_typehints_description_target = "description", "documented_params"
napoleon_custom_sections = [("Attributes", "Parameters")]  # a dataclass is made from them
python_use_unqualified_type_names = True

html_theme, html_title = "sphinx_book_theme", "clnc: cross-layer network codes"
html_theme_options = {
    "home_page_in_toc": True,
    "use_download_button": False,
    "use_fullscreen_button": False,
    "navbar_persistent": [],  # the sidebar has the search already
}
html_css_files, html_js_files = ["style.css"], ["site.js"]
html_static_path = [*html_css_files, *html_js_files]
html_copy_source = False
copybutton_selector = "div.highlight pre:not(.cell_output *)"
copybutton_exclude = ".gp, .go, .gt, .gr"  # a session's prompts, output and tracebacks


def setup(app: Sphinx) -> None:
    app.add_lexer("csv", TextLexer)


def linkcode_resolve(domain: str, info: dict[str, str]) -> str | None:
    """The page of the file that defines a public function or class."""
    item = getattr(sys.modules[info["module"]], info["fullname"], None)
    if not callable(item):
        return None
    path = Path(inspect.getfile(inspect.unwrap(item)))
    return f"{path.relative_to(Path(clnc.__file__).parents[1]).as_posix()}.html"
