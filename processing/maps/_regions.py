"""Each region's field of irradiation, from its surfaces."""

from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from processing._time import Bools, Floats
from processing.errors import DataError
from processing.maps._estimators import clearness, relative_sunshine
from processing.maps._grid import Grid
from processing.maps._network import FEWEST_STATIONS, Network, annual
from processing.maps._surfaces import TERMS, Surfaces, validate_surfaces

_FEWEST_IN_A_REGION = 7  # one more than a quadratic in position has terms


class RegionalFields(NamedTuple):
    fields: dict[str, Floats]
    tables: dict[str, pd.DataFrame]
    notes: list[str]


def _candidates(network: Network) -> tuple[Bools, Bools]:
    sunshine = relative_sunshine(network)
    return np.isfinite(annual(sunshine)), np.asarray(np.isfinite(sunshine + clearness(network)).any(axis=1))


def can_fit_surfaces(network: Network) -> bool:
    return all(each.sum() >= FEWEST_STATIONS for each in _candidates(network))


def regional_fields(
    network: Network | None, regions: Mapping[str, Any], grid: Grid, published: bool, limit_km: float
) -> RegionalFields:
    result, scores, coefficients = RegionalFields({}, {}, []), [], []
    places = grid.places()
    for name, region in regions.items():
        own = (
            shapely.contains_xy(region, network.longitude, network.latitude) if network else np.empty(0, bool)
        )
        build = (
            partial(_from_the_paper, name)
            if published or not network
            else partial(_from_stations, network, own)
        )
        surfaces = build(-1)
        field = surfaces.irradiation(*places).reshape(grid.shape)
        if (lost := np.isnan(field[grid.inside(region)]).mean()) > 0.005:
            result.notes.append(
                f"In {lost:.0%} of {name} the surfaces give impossible values, and are left empty."
            )
        if network and not published:
            field[(network.distances(*places).min(axis=1) > limit_km).reshape(grid.shape)] = np.nan
            if (
                any((own & each).sum() < _FEWEST_IN_A_REGION for each in _candidates(network))
                and not own.all()
            ):
                result.notes.append(
                    f"{name} has too few stations of its own, and borrows from the whole network."
                )
        result.fields[name] = field
        if network and len(table := validate_surfaces(network, own, build)):
            scores.append(table.assign(region=name))
        for label, surface in vars(surfaces).items():
            scaling = {
                f"{v} {k}": getattr(surface, k)[i] for k in ("centre", "spread") for i, v in enumerate("xys")
            }
            coefficients.append(
                {
                    "region": name,
                    "surface": label,
                    **dict(zip(TERMS, surface.coefficients, strict=True)),
                    **scaling,
                }
            )
    result.tables.update(
        {"surfaces": pd.DataFrame(coefficients)} | ({"validation": pd.concat(scores)} if scores else {})
    )
    return result


def _from_the_paper(region: str, _left_out: int) -> Surfaces:
    if surfaces := Surfaces.published(region):
        return surfaces
    raise DataError(
        f'The paper has no surfaces for "{region}". Give Uganda\'s Northern, Eastern, Central and '
        "Western regions."
    )


def _from_stations(network: Network, own: Bools, left_out: int) -> Surfaces:
    kept = np.arange(len(network)) != left_out
    chosen = [
        each & own if (each & own).sum() >= _FEWEST_IN_A_REGION else each for each in _candidates(network)
    ]
    return Surfaces.fitted(*(network.take(each & kept) for each in chosen))
