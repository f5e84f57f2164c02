"""`python -m clnc` is the `clnc` command."""

import sys

from clnc_lab.cli import main

if __name__ == "__main__":
    sys.exit(main())
