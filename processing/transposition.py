"""From a horizontal sensor to any plane. The sun and the skies are pvlib's."""

from dataclasses import dataclass
from datetime import timedelta
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from processing import geometry
from processing._diffuse import ALBEDO, diffuse_fraction
from processing._runs import ratio, sums
from processing._time import (
    DAY_S,
    HOUR_S,
    Floats,
    Ints,
    dates_of,
    day_starts,
    days_of,
    days_of_year,
    epoch_seconds,
    local_days,
    utc_times,
)
from processing.errors import DataError
from processing.site import Site

__all__ = ["SKIES", "Daylight", "daily_diffuse_fraction", "daily_tilted", "olmo"]

SKIES = ("isotropic", "haydavies", "perez", "olmo")
_LOW_SUN = 0.05  # below this cosine of the zenith, light counts as diffuse


def olmo(horizontal: ArrayLike, clearness: ArrayLike, incidence: ArrayLike, zenith: ArrayLike) -> Floats:
    """Give irradiance on a plane over a short interval (Olmo et al., 1999). Angles are in degrees."""
    theta, z = np.radians(np.asarray(incidence, dtype=float)), np.radians(np.asarray(zenith, dtype=float))
    spread = np.exp(-np.asarray(clearness, dtype=float) * (theta**2 - z**2))
    return np.asarray(np.asarray(horizontal, dtype=float) * spread * (1 + ALBEDO * np.sin(theta / 2) ** 2))


def daily_diffuse_fraction(clearness: ArrayLike, day_length_h: ArrayLike) -> Floats:
    """Give the diffuse share of a day's horizontal irradiation (Erbs, Klein and Duffie, 1982)."""
    k = np.asarray(clearness, dtype=np.float64)
    winter = np.where(k < 0.715, np.polyval([9.3879, -11.9514, 2.4495, -0.2727, 1], k), 0.143)
    summer = np.where(k < 0.722, np.polyval([0.8448, -2.5557, 0.2832, 1], k), 0.175)
    return np.minimum(np.where(np.asarray(day_length_h, dtype=float) * 7.5 <= 81.4, winter, summer), 1)


def daily_tilted(horizontal: pd.Series, table: pd.DataFrame, tilt: float) -> pd.Series:
    """Give a plane's irradiation from daily totals alone, under an isotropic sky.

    `table` has the plane's `Ho`, `Rb` and `N`, as `processing.models.predictors` gives them.
    """
    diffuse = daily_diffuse_fraction(horizontal / table["Ho"], table["N"])
    sky_view = (1 + np.cos(np.radians(tilt))) / 2
    return pd.Series(
        horizontal * ((1 - diffuse) * table["Rb"] + diffuse * sky_view + ALBEDO * (1 - sky_view))
    )


@dataclass(frozen=True)
class Daylight:
    """Short steps with the sun up, each with its share of beam and diffuse light [W/m²].

    Clearness is held constant through each measured interval, which keeps low suns from inflating the beam.
    """

    day: Ints
    """The local day, counted from 1970."""
    parent: Ints
    """The measured interval that the step is part of."""
    step_s: float
    zenith: Floats
    azimuth: Floats
    normal: Floats
    horizontal: Floats
    diffuse: Floats

    @classmethod
    def from_hours(cls, irradiance: pd.Series, site: Site) -> Self:
        """Take mean horizontal irradiance, indexed by the zone-aware end of each hour."""
        start_s = epoch_seconds(pd.DatetimeIndex(irradiance.index)) - HOUR_S
        return cls._split(start_s, timedelta(hours=1), 6, irradiance.to_numpy(np.float64), site)

    @classmethod
    def from_days(cls, irradiation: pd.Series, site: Site) -> Self:
        """Take horizontal totals [MJ/m²], indexed by date."""
        start_s = day_starts(days_of(pd.DatetimeIndex(irradiation.index)), site)
        return cls._split(
            start_s, timedelta(days=1), 48, irradiation.to_numpy(np.float64) * 1e6 / DAY_S, site
        )

    @classmethod
    def _split(cls, start_s: Floats, length: timedelta, steps: int, mean: Floats, site: Site) -> Self:
        import pvlib

        step_s = length.total_seconds() / steps
        parent = np.repeat(np.flatnonzero(mean > 0), steps)
        middle_s = start_s[parent] + (np.arange(len(parent)) % steps + 0.5) * step_s
        if not len(parent):
            return cls(parent, parent, step_s, *np.empty((5, 0)))
        sun = pvlib.solarposition.ephemeris(utc_times(middle_s).as_unit("ns"), site.latitude, site.longitude)
        up = sun["zenith"].to_numpy() < 90
        parent, zenith, azimuth = parent[up], sun["zenith"].to_numpy()[up], sun["azimuth"].to_numpy()[up]
        day = local_days(middle_s[up], site)
        normal, height = geometry.normal_extraterrestrial(days_of_year(day)), np.cos(np.radians(zenith))
        clearness = ratio(mean * steps, sums(parent, normal * height, len(mean)))[parent]
        if length < timedelta(days=1):
            share = diffuse_fraction(clearness)
        else:
            share = daily_diffuse_fraction(clearness, geometry.day_length(days_of_year(day), site.latitude))
        horizontal = clearness * normal * height
        share = np.where((height < _LOW_SUN) | (clearness > 1), 1, share)
        return cls(day, parent, step_s, zenith, azimuth, normal, horizontal, horizontal * share)

    @property
    def beam(self) -> Floats:
        """On a plane that faces the sun."""
        return np.asarray((self.horizontal - self.diffuse) / np.cos(np.radians(self.zenith)))

    def on_plane(self, tilt: float, azimuth: float, sky: str = "perez") -> Floats:
        """Give each step's irradiance under one of `SKIES`."""
        import pvlib

        if sky not in SKIES:
            raise DataError(f'"{sky}" is not a sky. Choose from {", ".join(SKIES)}.')
        if sky == "olmo":
            clearness = np.minimum(self.horizontal / (self.normal * np.cos(np.radians(self.zenith))), 1)
            incidence = pvlib.irradiance.aoi(tilt, azimuth, self.zenith, self.azimuth)
            return olmo(self.horizontal, clearness, incidence, self.zenith)
        light = (self.beam, self.horizontal, self.diffuse, self.normal)
        total = pvlib.irradiance.get_total_irradiance(
            tilt, azimuth, self.zenith, self.azimuth, *light, albedo=ALBEDO, model=sky
        )
        return np.asarray(np.nan_to_num(total["poa_global"]))

    def daily_totals(self, irradiance: Floats) -> pd.Series:
        """Sum the steps' irradiances to MJ/m², by date."""
        days, index = np.unique(self.day, return_inverse=True)
        return pd.Series(sums(index, irradiance) * self.step_s / 1e6, index=dates_of(days))
