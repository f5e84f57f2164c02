"""The page of the public names."""

import inspect
import re

import clnc


def page(manual: str) -> str:
    """The public names: those in a module's `__all__`, or else those that the manual names."""
    modules = [item for name in clnc.__all__ if inspect.ismodule(item := getattr(clnc, name))]
    lines = [
        "Public names\n============",
        "These are the docstrings of the names that :doc:`docs/python` introduces.",
    ]
    for module in (clnc, *modules):
        title = module.__name__
        named = re.findall(rf"`{title.removeprefix('clnc.')}\.(\w+)`", manual)
        lines += [f"{title}\n{'-' * len(title)}", f".. automodule:: {title}"]
        names = getattr(module, "__all__", named)
        lines += [_entry(name, getattr(module, name)) for name in names]
    return "\n\n".join(lines)


def _entry(name: str, item: object) -> str:
    if inspect.ismodule(item):
        return ""  # it has a section of its own
    if not callable(item):
        return f".. py:data:: {name}\n   :value: {item!r}"
    if not inspect.isclass(item):
        return f".. autofunction:: {name}"
    # A named tuple's members would only say which field each one is.
    return f".. autoclass:: {name}" + ("" if issubclass(item, tuple) else "\n   :members:")
