"""A regular grid of latitude and longitude."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import shapely

from processing._time import Bools, Floats

_CELLS_ACROSS = 200


@dataclass(frozen=True)
class Grid:
    """The centres of the cells, ascending, in degrees."""

    latitude: Floats
    longitude: Floats
    step: float

    @classmethod
    def over(cls, area: Any) -> Self:
        west, south, east, north = area.bounds
        step = float(f"{max(east - west, north - south) / _CELLS_ACROSS:.1g}")

        def along(low: float, high: float) -> Floats:
            return np.arange(np.floor(low / step) - 1, np.ceil(high / step) + 1) * step + step / 2

        return cls(along(south, north), along(west, east), step)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.latitude), len(self.longitude)

    def places(self) -> tuple[Floats, Floats]:
        """Every cell's latitude and longitude, row by row."""
        longitude, latitude = np.meshgrid(self.longitude, self.latitude)
        return latitude.ravel(), longitude.ravel()

    def inside(self, area: Any) -> Bools:
        latitude, longitude = self.places()
        shapely.prepare(area)
        return np.asarray(shapely.contains_xy(area, longitude, latitude).reshape(self.shape))
