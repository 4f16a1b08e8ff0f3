"""A Gaussian process in distance and altitude.

A station's level over the year and its seasonal departures are two processes, since a calibration error
moves only the first. Each is averaged over a fixed grid of kernels by their likelihood, so there is nothing
to tune by hand, and a left-out station has no say in it.
"""

from itertools import product

import numpy as np

from processing._time import Floats
from processing.maps._network import Network

_RANGES = (0.06, 0.12, 0.25, 0.5, 1.0, 3.0)  # of the median distance between stations
_ALTITUDE_WEIGHTS = (0.0, 0.1, 0.5)
_NUGGETS = (0.01, 0.1, 0.3, 1.0, 3.0)
_NEGLIGIBLE = 1e-3


def krige(network: Network, distance: Floats) -> Floats:
    """Take the distance from each place to each station.

    A place's altitude is that of the stations near it.
    """
    values, between = network.irradiation, network.distances(network.latitude, network.longitude)
    known = np.isfinite(values)
    counts = known.sum(axis=0)
    usual = np.where(counts, np.nansum(values, axis=0) / np.maximum(counts, 1), np.nan)
    level = np.nanmean(values - usual, axis=1, keepdims=True)
    height = np.where(
        np.isnan(network.altitude), np.nanmean(np.append(network.altitude, 0)), network.altitude
    )
    height = (height - height.mean()) / max(float(height.std()), 200.0)
    nearness = 1 / np.maximum(distance, 1e-6) ** 2
    target_height = nearness @ height / nearness.sum(axis=1)
    scale = float(np.median(between[between > 0])) if len(network) > 1 else 1.0

    def process(rows: np.ndarray, observed: Floats) -> Floats:
        apart = between[np.ix_(rows, rows)] / scale
        return _averaged(apart, height[rows], observed, distance[:, rows] / scale, target_height)

    result = usual + process(np.arange(len(network)), level)
    patterns, group = np.unique(known, axis=1, return_inverse=True)
    for number, pattern in enumerate(patterns.T):
        rows, months = np.flatnonzero(pattern), np.flatnonzero(group.ravel() == number)
        if len(rows):
            result[:, months] += process(rows, (values - usual - level)[np.ix_(rows, months)])
    return np.asarray(result)


def _averaged(apart: Floats, height: Floats, observed: Floats, away: Floats, target_height: Floats) -> Floats:
    """Ordinary kriging of each column, with the mean and the variance integrated out."""
    size, columns = observed.shape
    if size < 3 or np.ptp(observed, axis=0).max() < 1e-9:
        return np.tile(observed.mean(axis=0), (len(away), 1))
    settings = list(product(_RANGES, _ALTITUDE_WEIGHTS, _NUGGETS))
    spatial = {reach: np.exp(-apart / reach) for reach in _RANGES}
    kernels = np.array([spatial[r] + a * np.outer(height, height) + n * np.eye(size) for r, a, n in settings])
    solved = np.linalg.solve(kernels, np.column_stack([np.ones(size), observed])[None])
    of_ones, of_values = solved[:, :, :1], solved[:, :, 1:]
    precision = of_ones.sum(axis=1)
    means = of_values.sum(axis=1) / precision
    weights = of_values - of_ones * means[:, None, :]
    misfit = np.maximum((weights * observed).sum(axis=(1, 2)), 1e-300)
    evidence = -(np.linalg.slogdet(kernels)[1] + np.log(precision[:, 0]) + (size - 1) * np.log(misfit)) / 2
    evidence *= min(columns, 3)  # neighbouring months are alike, so twelve are worth about three
    belief = np.exp(evidence - evidence.max())
    belief = np.where(belief > _NEGLIGIBLE, belief, 0) / belief[belief > _NEGLIGIBLE].sum()
    reaches, slopes, _ = np.array(settings).T
    result = belief @ means + np.outer(target_height, (belief * slopes) @ (height @ weights))
    for reach in np.unique(reaches[belief > 0]):
        result += np.exp(-away / reach) @ np.tensordot(belief * (reaches == reach), weights, 1)
    return np.asarray(result)
