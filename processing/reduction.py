"""The chain from converted readings to hours, days and daily weather."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from processing._time import HOUR_S, days_of, epoch_seconds, local_days
from processing.aggregation import daily_radiation, hourly_radiation
from processing.quality._checking import check_under
from processing.quality._night import as_light, offsets_by_date
from processing.quality._sky import Skies
from processing.readings import Readings
from processing.site import Sensor, Site
from processing.weather import daily_weather

__all__ = ["Reduced", "reduce_readings"]


@dataclass(frozen=True)
class Reduced:
    """`hourly` and `daily` hold a frame for each radiometer."""

    hourly: dict[str, pd.DataFrame]
    daily: dict[str, pd.DataFrame]
    weather: pd.DataFrame


def reduce_readings(
    readings: Mapping[str, Readings],
    sensors: Mapping[str, Sensor],
    site: Site,
    first: date,
    last: date,
    *,
    min_coverage: float = 0.9,
    correct_night_offset: bool = False,
) -> Reduced:
    """Check readings and reduce them for the local dates from `first` to `last`.

    Negative irradiance counts as zero, and so does any after civil twilight. Each daily frame gains
    `night_offset_w_m2`, as read before any correction.
    """
    skies = Skies(site)
    checked = check_under(skies, readings, sensors, site, correct_night_offset)
    dates = pd.date_range(first, last, unit="s")
    days = days_of(dates)
    hourly, daily = {}, {}
    for name, each in checked.items():
        if not sensors[name].is_radiometer:
            continue
        sky = skies.of(each)
        light = as_light(each, sky)
        hours = hourly_radiation(light, site, min_coverage)
        hourly[name] = hours[np.isin(local_days(epoch_seconds(hours.index.to_series()) - HOUR_S, site), days)]
        totals = daily_radiation(light, sensors[name], site, dates, min_coverage)
        daily[name] = totals.assign(night_offset_w_m2=offsets_by_date(readings[name], sky).reindex(dates))
    return Reduced(hourly, daily, daily_weather(checked, sensors, site, dates, min_coverage))
