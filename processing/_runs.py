"""Group neighbouring elements, and sum by group."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from processing._time import Bools, Floats, Ints


def run_ids(breaks: Bools) -> Ints:
    """Number the runs from 0, given for each element but the first whether it starts a new one."""
    return np.concatenate([[0], np.cumsum(breaks)]).astype(np.int64)


def sums(group: Ints, weights: NDArray[Any], size: int = 0) -> Floats:
    return np.bincount(group, weights, minlength=size).astype(np.float64)


def group_total(group: Ints, weights: NDArray[Any]) -> Floats:
    """Give each element the sum over its group."""
    return sums(group, weights)[group]


def ratio(above: Floats, below: Floats) -> Floats:
    """Divide, with NaN where the divisor is not positive."""
    return np.asarray(np.divide(above, below, out=np.full(np.shape(above), np.nan), where=below > 0))
