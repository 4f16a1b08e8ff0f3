import math
from datetime import date, timedelta

import numpy as np
import pytest

from daq._simulator.weather import Weather
from processing.site import Site
from processing.tilt import best_planes
from processing.transposition import Daylight, daily_diffuse_fraction, olmo

SITE = Site(-34, 18.5, 50, timedelta(hours=2))


@pytest.fixture(scope="module")
def light():
    planes = {"flat": (0, 0), "north": (30, 0), "east": (60, 90)}
    return Weather(SITE).light(date(2023, 1, 1), 365, timedelta(hours=1), planes).tz_localize("Etc/GMT-2")


def test_olmo_by_hand():
    expected = (
        600 * math.exp(0.6 * (math.pi**2 / 9 - math.pi**2 / 36)) * (1 + 0.2 * math.sin(math.pi / 12) ** 2)
    )
    assert olmo(600, 0.6, incidence=30, zenith=60) == pytest.approx(expected)


def test_the_daily_diffuse_fraction_of_erbs():
    assert daily_diffuse_fraction([0.5, 0.5, 0.8], [12, 9, 12]) == pytest.approx(
        [0.608, 0.569, 0.175], abs=1e-3
    )


@pytest.mark.parametrize(("plane", "tilt", "azimuth"), [("flat", 0, 0), ("north", 30, 0), ("east", 60, 90)])
def test_hours_on_the_horizontal_give_a_planes_year(light, plane, tilt, azimuth):
    daylight = Daylight.from_hours(light["flat"], SITE)
    total = daylight.daily_totals(daylight.on_plane(tilt, azimuth)).sum()
    assert total == pytest.approx(light[plane].sum() * 0.0036, rel=0.04 if tilt else 0.002)


def test_the_best_plane_is_the_best_by_pvlib_too(light):
    daylight = Daylight.from_hours(light["flat"], SITE)
    best = best_planes(daylight).loc[0]
    tilts = np.arange(20, 40)
    totals = np.array([daylight.on_plane(tilt, best["azimuth"], "haydavies").sum() for tilt in tilts])
    assert best["tilt"] == pytest.approx(tilts[totals.argmax()], abs=1)
    assert best["azimuth"] in (350, 355, 0, 5, 10)
    assert best["gain_pct"] == pytest.approx(100 * (totals.max() / daylight.horizontal.sum() - 1), abs=0.1)
