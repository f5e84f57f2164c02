"""The programs behind reproduce.sh."""

import sys

# nbformat would load this optional package, which takes over a second, and checks nothing with it.
sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
