"""What an earlier notebook defines, so that a later one can go on with the reader's own code."""

import ast
import json
import linecache
from pathlib import Path
from types import ModuleType

from IPython.core.inputtransformer2 import TransformerManager

NOTEBOOKS = Path(__file__).parents[1]
_DEFINITIONS = (ast.Import, ast.ImportFrom, ast.FunctionDef, ast.ClassDef)


def definitions(name: str, folder: Path = NOTEBOOKS) -> ModuleType:
    """A saved notebook's imports, functions, classes and own lessons. No other line of it is run."""
    lesson = ModuleType(name)
    for place, cell in enumerate(json.loads((folder / name).read_bytes())["cells"]):
        if cell["cell_type"] == "code":  # to which a reader may have added a %magic
            python, file = (
                TransformerManager().transform_cell("".join(cell["source"])),
                f"<{name}, cell {place}>",
            )
            linecache.cache[file] = (len(python), None, python.splitlines(True), file)  # for stamps
            tree = ast.parse(python, name)
            tree.body = list(filter(_defines, tree.body))
            exec(compile(tree, file, "exec"), vars(lesson))
    return lesson


def _defines(line: ast.stmt) -> bool:
    value = ast.unparse(line.value) if isinstance(line, ast.Assign) else ""
    return isinstance(line, _DEFINITIONS) or value.startswith("lessons.definitions(")
