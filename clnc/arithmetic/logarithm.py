"""One logarithm for single numbers and for whole tables."""

import math
from typing import Any

import numpy as np


def log1p(x: Any) -> Any:
    """ln(1 + x). For one number, NumPy's may differ from compiled code's in the last bit."""
    return math.log1p(x) if isinstance(x, float) else np.log1p(x)
