"""Give Wine the coarse clock of Windows. Dask would wait for ever to read one time twice."""

import time
from functools import partial

time.time = partial(lambda exact: exact() // 2**-6 * 2**-6, time.time)
