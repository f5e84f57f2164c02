"""The programs that reproduce.sh runs, and those that maintain the project."""

import sys
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "notebooks"))  # `study` is never installed
