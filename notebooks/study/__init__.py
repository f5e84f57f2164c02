"""What the notebooks share: the values, stored data, figure layouts and study-only schemes.

None of this is part of the `clnc` package, and none of it is a stable interface.
"""
