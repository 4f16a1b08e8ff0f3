"""Ways to give a place a value from the stations around it."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from processing._runs import ratio
from processing._time import Floats
from processing.errors import DataError
from processing.maps._kriging import krige
from processing.maps._network import Network

LIMIT_KM = 304.026
EXPONENT = 5.0
METHODS = (
    "moving-average",
    "moving-average-inverse",
    "inverse-distance",
    "gaussian-process",
    "network-mean",
)
_POWERS = (0.5, 1.0, 1.5, 2.0, 3.0)
_NEAREST_KM = 1e-6


def moving_average_weights(
    distance_km: ArrayLike, limit_km: float = LIMIT_KM, exponent: float = EXPONENT, inverse: bool = False
) -> Floats:
    """Give 1 − (d/D)^p, or with `inverse` (D/d)^p − 1; nothing beyond D (Mubiru and Banda, 2012)."""
    share = np.maximum(np.asarray(distance_km, dtype=np.float64), _NEAREST_KM) / limit_km
    return np.maximum(share**-exponent - 1 if inverse else 1 - share**exponent, 0)


def interpolate(
    method: str,
    network: Network,
    latitude: ArrayLike,
    longitude: ArrayLike,
    limit_km: float = LIMIT_KM,
    exponent: float = EXPONENT,
) -> Floats:
    """Give twelve monthly means for each place.

    A month is NaN where no station that has it is within the limit.
    """
    network = network.take(network.measures)
    values = network.irradiation
    distance = network.distances(
        np.asarray(latitude, dtype=np.float64), np.asarray(longitude, dtype=np.float64)
    )

    methods: dict[str, Callable[[], Floats]] = {
        "moving-average": lambda: _mean(moving_average_weights(distance, limit_km, exponent), values),
        "moving-average-inverse": lambda: _mean(
            moving_average_weights(distance, limit_km, exponent, True), values
        ),
        "inverse-distance": lambda: _mean(np.maximum(distance, _NEAREST_KM) ** -_best_power(network), values),
        "gaussian-process": lambda: krige(network, distance),
        "network-mean": lambda: _mean(np.ones_like(distance), values),
    }
    if method not in methods:
        raise DataError(f'"{method}" is not a method. Choose from {", ".join(METHODS)}.')
    return np.where((distance < limit_km) @ np.isfinite(values), np.maximum(methods[method](), 0), np.nan)


def _mean(weights: Floats, values: Floats) -> Floats:
    return ratio(weights @ np.nan_to_num(values), weights @ np.isfinite(values))


def _best_power(network: Network) -> float:
    """The power with which the given stations best predict one another."""
    between = np.maximum(network.distances(network.latitude, network.longitude), _NEAREST_KM)
    np.fill_diagonal(between, np.inf)
    values = network.irradiation
    return min(_POWERS, key=lambda power: float(np.nansum((_mean(between**-power, values) - values) ** 2)))
