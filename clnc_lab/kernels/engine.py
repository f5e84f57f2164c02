"""The compiled engine: the two ways into the core's algorithms."""

import numpy as np

from clnc.algorithms import NONE, Array, idnc, playing
from clnc.algorithms.algorithm2 import room_for_search
from clnc_lab.kernels import formula_kernel
from clnc_lab.kernels.widest_xor import widest_xor as by_pairs_of_files

_MOST_FILES_A_DEVICE = 8  # past this, idnc's own search costs more than it saves

play = formula_kernel(playing.play)
_by_algorithm_2 = formula_kernel(idnc.widest_xor)


def widest_xor(has: Array, wanted: Array, linked: Array) -> tuple[int, Array]:
    """The sender of `idnc`, and the file that each device gains."""
    if has.shape[1] <= _MOST_FILES_A_DEVICE * len(has):
        return by_pairs_of_files(has, wanted, linked)
    files = np.full(len(has), NONE)
    return _by_algorithm_2(room_for_search(has, wanted), linked, files), files
