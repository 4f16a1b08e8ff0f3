from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from daq._simulator.rig import PLANES, SITE
from daq._simulator.weather import Weather
from processing.aggregation import monthly_means
from processing.flags import Flag
from processing.geometry import interval_extraterrestrial
from processing.quality import check_readings
from processing.readings import Readings
from processing.reduction import reduce_readings
from processing.site import Sensor

HOUR, DAY = timedelta(hours=1), timedelta(days=1)
ENDS = pd.date_range("2024-03-01 01:00+03:00", periods=24, freq="h")
OVERHEAD = interval_extraterrestrial(ENDS - HOUR, ENDS, SITE)
FLAT = {"ghi": Sensor("irradiance")}


def reduced(values):
    readings = {"ghi": Readings.from_series(pd.Series(values, ENDS), HOUR)}
    return reduce_readings(readings, FLAT, SITE, date(2024, 3, 1), date(2024, 3, 1)).daily["ghi"].iloc[0]


def changed(hours, value):
    values = 0.55 * OVERHEAD
    values[hours] = value
    return values


@pytest.mark.parametrize(
    ("values", "status"),
    [
        (0.03 * OVERHEAD - 5 * (OVERHEAD == 0), "complete"),
        (changed([6], 20), "complete"),  # dawn falls inside the interval, though not at its middle
        (changed(slice(12, 24), 0), "dead by day"),
        (changed(slice(9, 15), 412.5), "stuck"),
        (changed(slice(11, 14), [2500, 2600, 2700]), "impossible"),
        (0.55 * OVERHEAD + 80, "signal by night"),
        (changed([8], np.nan), "filled"),
    ],
)
def test_a_days_status(values, status):
    day = reduced(values)
    assert (day["status"], np.isnan(day["irradiation_mj_m2"])) == (
        status,
        status not in ("complete", "filled"),
    )


def test_a_rare_reading_is_used_and_marks_its_day():
    values = changed([12], 1800)
    day = reduced(values)
    assert (day["suspect"], day["flags"]) == (True, "rare")
    assert day["irradiation_mj_m2"] == pytest.approx(values.sum() * 0.0036)


@pytest.mark.parametrize("culprit", PLANES)
@pytest.mark.parametrize("count", [4, 2])
def test_the_sensor_that_stands_alone_is_blamed_only_by_a_majority(culprit, count):
    names = [culprit, *(name for name in PLANES if name != culprit)][:count]
    light = Weather(SITE).light(date(2024, 3, 1), 5, HOUR, PLANES).tz_localize("Etc/GMT-3")
    light[culprit] *= 0.4
    sensors = {name: Sensor("irradiance", tilt=PLANES[name][0]) for name in names}
    checked = check_readings({name: Readings.from_series(light[name], HOUR) for name in names}, sensors, SITE)
    outvoted, doubted = (
        {name for name in names if (checked[name].flags & flag).any()}
        for flag in (Flag.OUTVOTED, Flag.DISAGREES)
    )
    assert outvoted == ({culprit} if count == 4 else set())
    assert count == 4 or doubted == set(names)


@pytest.mark.parametrize(
    ("quantity", "values", "flagged"),
    [
        ("irradiance", [200, 0, 25], [0, 1, 0]),
        ("irradiance", [200, 470, 210], [0, 1, 0]),
        ("irradiance", [210, 200, 200, 200, 200, 200], [0, 1, 1, 1, 1, 1]),
        ("sunshine", [0.4, 14 / 24], [0, 1]),
        ("humidity", [70, 0.7, 140], [0, 1, 1]),
        ("temperature_min", [18, 31], [0, 1]),
    ],
)
def test_daily_sources_get_daily_tests(quantity, values, flagged):
    ends = pd.date_range("2024-03-02 00:00+03:00", periods=len(values))
    readings = {
        "x": Readings.from_series(pd.Series(values, ends), DAY),
        "tmax": Readings.from_series(pd.Series(30, ends), DAY),
    }
    checked = check_readings(readings, {"x": Sensor(quantity), "tmax": Sensor("temperature_max")}, SITE)
    assert (~checked["x"].used).astype(int).tolist() == flagged
    assert checked["x"].value.tolist() == values


@pytest.mark.parametrize(
    ("absent", "given"),
    [(range(0, 20, 2), True), (range(0, 22, 2), False), (range(4), True), (range(5), False)],
)
def test_the_wmo_rule_for_monthly_means(absent, given):
    days = pd.DataFrame({"h": 20.0}, index=pd.date_range("2024-01-01", "2024-01-31").delete(list(absent)))
    assert monthly_means(days)["h"].notna().tolist() == [given]
