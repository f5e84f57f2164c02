"""What the notebooks share: the values, stored data, figure layouts and trials.

None of this is part of the `clnc` package, and none of it is a stable interface.
"""
