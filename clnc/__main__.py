"""`python -m clnc` is the `clnc` command."""

import sys

from clnc import lab

if __name__ == "__main__":
    sys.exit(lab.main())
