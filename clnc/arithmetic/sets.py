"""Sets as rows of bool tables."""

import numpy as np


def overlap(rows: np.ndarray, others: np.ndarray) -> np.ndarray:
    """(rows, others) bool: whether the two sets have a member in common."""
    # Floats are far faster than bools here. Some ARM processors raise false alarms on them.
    with np.errstate(all="ignore"):
        return rows.astype(np.float32) @ others.T.astype(np.float32) > 0
