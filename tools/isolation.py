"""Keep a reader's personal settings out of our runs and checks. It is also a plugin of pytest."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
_PERSONAL = (  # the beginnings of variables' names
    *("PYTHON", "NUMBA_", "DASK_", "MPLBACKEND", "IPY", "JPY_", "JUPYTER_PATH"),
    *("PYTEST_ADDOPTS", "PYTEST_PLUGINS", "PYTEST_DISABLE", "MYPY", "RUFF_", "TQDM_"),
    *("COLUMNS", "LINES", "FORCE_COLOR"),
)
_OF_THE_MACHINE = (  # where Python, its packages and caches are, and what the machine can do
    *("PYTHON", "PYTHONHOME", "PYTHONPATH", "PYTHONUSERBASE", "PYTHONNOUSERSITE", "PYTHONUTF8"),
    *("NUMBA_CACHE_DIR", "NUMBA_CPU_NAME"),
)


def isolated(variables: Mapping[str, str]) -> dict[str, str]:
    """These environment variables, changed so that no personal setting or profile is read."""
    kept = {
        name: value
        for name, value in variables.items()
        if name in _OF_THE_MACHINE or not name.startswith(_PERSONAL)
    }
    profiles = ROOT / "build" / "ipython"
    profiles.mkdir(parents=True, exist_ok=True)
    paths = [str(ROOT), str(ROOT / "notebooks"), *kept.get("PYTHONPATH", "").split(os.pathsep)]
    return {
        **kept,
        "PYTHONPATH": os.pathsep.join(dict.fromkeys(filter(None, paths))),
        "MATPLOTLIBRC": str(ROOT / "tools" / "matplotlibrc"),
        "IPYTHONDIR": str(profiles),
        "JUPYTER_PREFER_ENV_PATH": "1",  # or a reader's own kernel named python3 would be taken
        # The cores go to processes, and a sum's last bit must not depend on their number.
        "OMP_NUM_THREADS": "1",
        "OPENBLAS_NUM_THREADS": "1",
    }


def isolate() -> None:
    """Do so for this process and its children. It must come before matplotlib is imported."""
    variables = isolated(os.environ)
    os.environ.clear()
    os.environ.update(variables)


def pytest_load_initial_conftests() -> None:
    isolate()
