"""Print what a checkout offers to programs, in the form that tests/released/ keeps.

That is the names in its docs/python.md and in `__all__`, the members of those classes, what its
notebooks take from `clnc`, and the command's flags. Run it in the checkout of a release.
"""

import ast
import inspect
import io
import json
import re
import sys
from collections.abc import Iterator
from contextlib import redirect_stdout, suppress
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

# docs/python.md has always said that these may change. Only the loop makes a view.
UNPROMISED = re.compile(r"\.View\.(caches|feedback|silence|stranded|relayable|on_look_ahead)$")


def parameters(item: Any) -> list[str] | None:
    """A callable's parameters as Python writes them, without their types."""
    with suppress(TypeError, ValueError):
        found = inspect.signature(item).parameters.values()
        words = [str(each.replace(annotation=each.empty)) for each in found]
        by_name = [place for place, each in enumerate(found) if each.kind == each.KEYWORD_ONLY]
        return [*words[: by_name[0]], "*", *words[by_name[0] :]] if by_name else words
    return None


def flags(command: str = "") -> list[str]:
    """The options in a subcommand's help, or the subcommands in the main one's."""
    with redirect_stdout(io.StringIO()) as text, suppress(SystemExit):
        resolve_name("clnc.cli:main")([*command.split(), "--help"])
    return re.findall(r"^  (--[\w-]+)" if command else r"^    (\w+)", text.getvalue(), re.M)


def public_names(root: Path) -> Iterator[str]:
    manual = (root / "docs/python.md").read_text(encoding="utf-8")
    for name in resolve_name("clnc:__all__"):
        yield (path := f"clnc.{name}")
        item = resolve_name(path)
        if inspect.ismodule(item):
            members = [*getattr(item, "__all__", ()), *re.findall(rf"`{name}\.(\w+)`", manual)]
            yield from (f"{path}.{member}" for member in members)
        elif callable(item):
            yield f"{item.__module__}.{name}"  # where an editor imports it from


def notebooks_names(root: Path) -> Iterator[str]:
    """The imports from clnc in the notebooks' code, and the attributes that it takes of those."""
    for path in root.glob("notebooks/*.ipynb"):
        cells = json.loads(path.read_bytes())["cells"]
        code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
        known = {"clnc": "clnc"}
        for node in ast.walk(ast.parse(code)):
            if isinstance(node, ast.ImportFrom) and str(node.module).startswith("clnc"):
                known |= {each.name: f"{node.module}.{each.name}" for each in node.names}
        yield from known.values()
        for first, rest in re.findall(rf"(?<![\w./])({'|'.join(known)})((?:\.\w+)+)", code):
            with suppress(AttributeError, ImportError):  # a variable may hide a module's name
                resolve_name(known[first] + rest)
                yield known[first] + rest


def _is_public_elsewhere(path: str) -> bool:
    folder, _, name = path.rpartition(".")
    return folder != "clnc" and name in resolve_name("clnc:__all__")


def offered(root: Path) -> Iterator[tuple[str, list[str] | None]]:
    for name in {*public_names(root), *notebooks_names(root)} - {"clnc"}:
        item = resolve_name(name)
        yield name, None if name.endswith(".View") else parameters(item)
        if inspect.isclass(item) and not _is_public_elsewhere(name):
            for member in {*vars(item), *getattr(item, "__annotations__", ())}:
                if member[0] != "_" and not UNPROMISED.search(path := f"{name}.{member}"):
                    yield path, parameters(getattr(item, member, None))
    yield "clnc --scheme", list(resolve_name("clnc:SCHEMES"))
    for command in flags():
        yield f"clnc {command}", flags(command)


if __name__ == "__main__":
    sys.path.insert(0, ".")
    lines = [json.dumps({name: words})[1:-1] for name, words in offered(Path.cwd())]
    print("{\n" + ",\n".join(sorted(set(lines))) + "\n}")
