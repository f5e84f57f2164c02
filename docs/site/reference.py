"""The page of the public names."""

import inspect
import re
from pathlib import Path
from textwrap import indent

import clnc

_EXAMPLE = re.compile(r"<!-- example of (.+) -->\n```pycon\n((?s:.*?))```")


def page(docs: Path) -> str:
    """The public names: those in a module's `__all__`, or else those that the manual names."""
    manual, shown = (docs / "python.md").read_text(encoding="utf-8"), _examples(docs)
    items = {f"clnc.{name}": getattr(clnc, name) for name in clnc.__all__}
    modules = {title: item for title, item in items.items() if inspect.ismodule(item)}
    lines = [
        "Public names\n============",
        "These are the docstrings of the names that :doc:`docs/python` introduces. The examples "
        "come from the manual, and the tests run each of them by itself.",
    ]
    for title, module in ({"clnc": clnc} | modules).items():
        prefix = f"{title}.".removeprefix("clnc.")
        named = re.findall(rf"`{prefix}(\w+)`", manual)
        lines += [f"{title}\n{'-' * len(title)}", f".. automodule:: {module.__name__}"]
        for name in getattr(module, "__all__", named):
            lines += [_entry(name, getattr(module, name)), _example(shown.get(prefix + name))]
    return "\n\n".join(lines)


def _examples(docs: Path) -> dict[str, str]:
    """For some names, the session of the manual that a comment marks as their example."""
    found: dict[str, str] = {}
    for path in sorted(docs.glob("*.md")):
        for names, session in _EXAMPLE.findall(path.read_text(encoding="utf-8")):
            whole = ">>> import clnc\n" * (">>> import clnc\n" not in session) + session
            found |= dict.fromkeys(names.split(", "), whole)
    return found


def _example(session: str | None) -> str:
    if not session:
        return ""
    block = f".. rubric:: Example\n\n.. code-block:: pycon\n\n{indent(session, '   ')}"
    return indent(block, "   ")  # so that it belongs to the entry above it


def _entry(name: str, item: object) -> str:
    if inspect.ismodule(item):
        return ""  # it has a section of its own
    if not callable(item):
        return f".. py:data:: {name}\n   :value: {item!r}"
    if not inspect.isclass(item):
        return f".. autofunction:: {name}"
    # A named tuple's members would only say which field each one is.
    return f".. autoclass:: {name}" + ("" if issubclass(item, tuple) else "\n   :members:")
