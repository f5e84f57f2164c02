"""The chance that a packet arrives, learnt from the acknowledgements alone (ours).

A receiver's *slack* is its told SINR less the SINR that the rate needs, in dB. We keep a belief
over many guesses of how the true SINR differs from the told one, and update it by Bayes' rule.
"""

from functools import cache
from itertools import product

import numpy as np

STEP_DB = 0.25
_SLACKS_DB = np.arange(-20, 40 + STEP_DB, STEP_DB)
# Each guess has a typical error, a spread around it, and a share of packets that are lost anyway.
_OFFSETS_DB = {-24: 0.002, -16: 0.004, -10: 0.01, -6: 0.03, -4: 0.1, -2.5: 0.2, -1.5: 0.5, -0.7: 1,
               0: 1, 0.7: 0.5, 2: 0.1, 5: 0.01}  # fmt: skip
_SPREADS_DB = (0.15, 0.3, 0.5, 0.8, 1.2, 1.7, 2.4, 3.4, 5)
_ERASURES = {0.002: 1, 0.05: 0.3, 0.15: 0.1, 0.3: 0.05, 0.5: 0.03, 0.8: 0.01}
_SURPRISE = 0.001  # no guess rules any outcome out, so that a wrong belief can be mended


@cache
def _guesses() -> tuple[np.ndarray, np.ndarray]:
    """(slacks, guesses) the chance of arriving, and each guess's weight before any evidence."""
    curves, weights = [], []
    for erasure, weight in _ERASURES.items():
        curves.append((_SLACKS_DB >= 0) * (1 - erasure))  # the told gains are exact
        weights.append(weight)
        for offset_db, spread_db in product(_OFFSETS_DB, _SPREADS_DB):
            curves.append((1 - erasure) / (1 + np.exp(-(_SLACKS_DB + offset_db) / spread_db)))
            weights.append(weight * _OFFSETS_DB[offset_db])
    return np.maximum(np.array(curves).T.copy(), _SURPRISE), np.array(weights) / sum(weights)


class Outlook:
    """What the acknowledgements so far say of the next packet."""

    def __init__(self) -> None:
        chances, self.belief = _guesses()
        self.curve = chances @ self.belief

    def chance(self, slack_db: np.ndarray) -> np.ndarray:
        return np.interp(slack_db, _SLACKS_DB, self.curve)

    def learn(self, slack_db: np.ndarray, arrived: np.ndarray) -> None:
        chances = _guesses()[0]
        place = np.clip((slack_db - _SLACKS_DB[0]) / STEP_DB, 0, len(chances) - 1.001)
        for row, share, got in zip(place.astype(int), place % 1, arrived, strict=True):
            chance = (1 - share) * chances[row] + share * chances[row + 1]
            belief = self.belief * (chance if got else 1 - chance) + 1e-30
            self.belief = belief / belief.sum()
        self.curve = chances @ self.belief
