"""Sunlight above the atmosphere, on any plane, over a day or an interval.

Angles are in degrees and azimuth is clockwise from north. Only hours in which the sun is both above the
horizon and in front of the plane count. The declination is constant through each local day, so a day's
intervals add up to its Ho exactly.
"""

import numpy as np
from numpy.typing import ArrayLike

from processing import _sunpath
from processing._time import DAY_S, Floats, Times, epoch_seconds
from processing.errors import DataError
from processing.site import Site

__all__ = [
    "SOLAR_CONSTANT_W_M2",
    "daily_extraterrestrial",
    "day_length",
    "declination",
    "interval_extraterrestrial",
    "normal_extraterrestrial",
]

SOLAR_CONSTANT_W_M2 = 1367.0


def declination(day_of_year: ArrayLike) -> Floats:
    """Give the sun's declination [degrees] (Spencer, 1971)."""
    return np.degrees(_sunpath.declination(day_of_year))


def normal_extraterrestrial(day_of_year: ArrayLike) -> Floats:
    """Give the irradiance [W/m²] on a plane that faces the sun above the atmosphere."""
    day = np.asarray(day_of_year, dtype=np.float64)
    return np.asarray(SOLAR_CONSTANT_W_M2 * (1 + 0.033 * np.cos(2 * np.pi * day / 365)))


def day_length(day_of_year: ArrayLike, latitude: ArrayLike) -> Floats:
    """Give N, the hours for which the sun's centre is above the horizon, without refraction."""
    return _sunpath.Incidence.on(day_of_year, latitude, 0, 180).half_arc() * 24 / np.pi


def daily_extraterrestrial(
    day_of_year: ArrayLike, latitude: ArrayLike, tilt: float = 0.0, azimuth: float = 180.0
) -> Floats:
    """Give Ho, or Hoβ on a tilted plane [MJ/m² a day]."""
    integral = _sunpath.Arcs(day_of_year, latitude, tilt, azimuth).whole_day()
    return normal_extraterrestrial(day_of_year) * integral * _sunpath.SECONDS_PER_RADIAN / 1e6


def interval_extraterrestrial(
    start: Times, end: Times, site: Site, tilt: float = 0.0, azimuth: float = 180.0
) -> Floats:
    """Give the mean extraterrestrial irradiance [W/m²] over zone-aware intervals of at most a day."""
    start_s, end_s = epoch_seconds(start), epoch_seconds(end)
    length_s = end_s - start_s
    if ((length_s <= 0) | (length_s > DAY_S)).any():
        raise DataError("Each interval must end after it starts and last a day at most.")
    spans = _sunpath.Spans(start_s, end_s, site)
    normal = normal_extraterrestrial(spans.day_of_year)[spans.day]
    return normal * spans.cosine_seconds(tilt, azimuth) / length_s
