"""Our better schemes: `clnc-plus` in plus.py, and `rlnc-plus` in coded.py."""
