"""Leave out one measuring station at a time. Estimated stations help, and never serve as truth."""

from dataclasses import replace

import numpy as np
import pandas as pd

from processing._time import Floats
from processing.maps._estimators import neural_network, regional_angstrom, usable_weather
from processing.maps._interpolation import EXPONENT, LIMIT_KM, METHODS, interpolate
from processing.maps._network import Network

FROM_WEATHER = ("neural-network", "regional-angstrom")


def leave_one_out(
    network: Network, limit_km: float = LIMIT_KM, exponent: float = EXPONENT
) -> dict[str, Floats]:
    """Give each method's twelve estimates for each station, made without that station's measurements.

    All tuning, and the neural network that fills in other stations, is done again inside each fold.
    """
    weather = usable_weather(network)
    found = {
        name: np.full((len(network), 12), np.nan) for name in (*METHODS, *(FROM_WEATHER if weather else ()))
    }
    for row in np.flatnonzero(network.measures):
        blind = replace(
            network,
            irradiation=np.where((np.arange(len(network)) == row)[:, None], np.nan, network.irradiation),
        )
        if weather:
            blind = with_estimates(blind, weather)
            found["neural-network"][row] = blind.irradiation[row]
            found["regional-angstrom"][row] = regional_angstrom(
                network.take(np.arange(len(network)) != row), network
            )[row]
        others = blind.take(np.arange(len(network)) != row)
        place = network.latitude[[row]], network.longitude[[row]]
        for method in METHODS:
            found[method][row] = interpolate(method, others, *place, limit_km, exponent)[0]
    return found


def with_estimates(network: Network, weather: list[str]) -> Network:
    """Fill in the stations that have no pyranometer."""
    if not weather or network.measures.all():
        return network
    estimated = neural_network(network, network, weather)
    return replace(network, irradiation=np.where(network.measures[:, None], network.irradiation, estimated))


def percent_errors(estimates: dict[str, Floats], truth: Floats) -> pd.DataFrame:
    """Score methods on the station-months that all of them reach, in percent of the mean measurement."""
    known = np.isfinite(truth + sum(estimates.values()))
    rows = []
    for method, values in estimates.items() if known.any() and truth[known].mean() > 0 else ():
        error = (values - truth)[known] / truth[known].mean() * 100
        rows.append((method, float(np.sqrt(np.mean(error**2))), float(error.mean()), len(error)))
    return pd.DataFrame(rows, columns=["method", "rmse_pct", "mbe_pct", "n"])


def score_tables(network: Network, estimates: dict[str, Floats]) -> dict[str, pd.DataFrame]:
    """Give the scores in all, by month and by station.

    Models of weather are scored apart from interpolation.
    """
    groups = {
        "interpolation": {name: each for name, each in estimates.items() if name not in FROM_WEATHER},
        "from weather": {name: each for name, each in estimates.items() if name in FROM_WEATHER},
    }

    def scores(part: int | tuple[slice, int] | slice) -> pd.DataFrame:
        tables = [
            percent_errors({name: each[part] for name, each in group.items()}, network.irradiation[part])
            .sort_values("rmse_pct", kind="stable")
            .assign(kind=kind)
            for kind, group in groups.items()
            if group
        ]
        return pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)

    return {
        "validation": scores(slice(None)),
        "validation_by_month": pd.concat(
            scores((slice(None), month)).assign(month=month + 1) for month in range(12)
        ),
        "validation_by_station": pd.concat(
            scores(row).assign(station=name) for row, name in enumerate(network.names)
        ),
    }
