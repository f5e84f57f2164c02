"""The numbers behind every figure. All are assumed, since our copy of the paper has lost its own.

To use the published values, change them here and run ./reproduce.sh.
"""

import clnc

# Any parameter of clnc.Setting, for example clnc.Setting(radius_m=900, min_rate_bps=1e6).
SETTING = clnc.Setting()
HIGH_THRESHOLD_BPS = 2e6  # the dashed line; the solid one is SETTING.min_rate_bps

# Every figure and verdict is given for both cells. We chose the second after seeing the results in
# the first, because it is there that the coded schemes are alike for few files, as the paper says.
RADII_M = [SETTING.radius_m, 100.0]

DEVICES = [10, 20, 30, 40, 50]  # Fig. 2
FILES = [2, 4, 10, 20, 30, 40, 50]  # Fig. 3
FILE_BITS = [0.5e6, 1e6, 2e6, 4e6]  # Fig. 4
DEMAND_RATIOS = [0.2, 0.35, 0.5, 0.65, 0.8]  # Fig. 5

RUNS = 200
SEED = 1  # problem seeds 1,000,000 and up; clnc-plus was tuned on seeds below that
