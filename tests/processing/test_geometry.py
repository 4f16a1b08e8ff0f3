from datetime import timedelta

import numpy as np
import pandas as pd
import pvlib
import pytest
from hypothesis import given
from hypothesis import strategies as st

from processing.calibration import irradiance_from_voltage
from processing.errors import DataError
from processing.geometry import daily_extraterrestrial, day_length, interval_extraterrestrial
from processing.site import Site


@pytest.mark.parametrize(
    ("day", "expected"),
    [
        (80, [37.833, 36.616, 35.059, 32.903]),
        (172, [33.495, 26.725, 22.799, 18.621]),
        (355, [35.485, 40.590, 42.120, 42.929]),
    ],
)
def test_extraterrestrial_sums_at_makerere(day, expected):
    assert [daily_extraterrestrial(day, 19 / 60, tilt) for tilt in (0, 15, 22.5, 30)] == pytest.approx(
        expected, abs=6e-4
    )


def test_polar_day_and_night():
    assert day_length([172, 355], 80).tolist() == [24, 0]
    assert daily_extraterrestrial(355, 80, 60) == 0


def test_voltage_over_sensitivity():
    assert irradiance_from_voltage(16.56, 16.56) == pytest.approx(1000)


@given(st.integers(-85, 85), st.integers(0, 90), st.integers(0, 359), st.integers(0, 364))
def test_any_plane_agrees_with_a_sum_over_pvlibs_sun(latitude, tilt, azimuth, day):
    times = pd.date_range("2023-01-01 00:01", periods=720, freq="2min", tz="UTC") + pd.Timedelta(days=day)
    declination = pvlib.solarposition.declination_spencer71(day + 1)
    angle = np.radians(np.linspace(-179.75, 179.75, 720))
    zenith = pvlib.solarposition.solar_zenith_analytical(np.radians(latitude), angle, declination)
    bearing = pvlib.solarposition.solar_azimuth_analytical(np.radians(latitude), angle, declination, zenith)
    cosine = pvlib.irradiance.aoi_projection(tilt, azimuth, np.degrees(zenith), np.degrees(bearing))
    normal = pvlib.irradiance.get_extra_radiation(times[0].day_of_year, 1367, "asce")
    expected = normal * np.sum(np.maximum(cosine, 0) * (zenith < np.pi / 2)) * 120 / 1e6
    assert daily_extraterrestrial(day + 1, latitude, tilt, azimuth) == pytest.approx(expected, abs=0.2)


@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
def test_intervals_follow_the_true_sun_at_any_resolution(unit):
    ends = pd.date_range("2024-11-03 12:00", periods=24, freq="h", tz="UTC", unit=unit)
    site = Site(-14.3, -170.8, utc_offset=timedelta(hours=-11))
    minutes = pd.date_range("2024-11-03 11:00:30", periods=1440, freq="min", tz="UTC", unit="ns")
    height = pvlib.tools.cosd(
        pvlib.solarposition.get_solarposition(minutes, site.latitude, site.longitude)["zenith"]
    )
    expected = 1392 * height.clip(lower=0).to_numpy().reshape(24, 60).mean(axis=1)
    assert interval_extraterrestrial(ends - timedelta(hours=1), ends, site) == pytest.approx(expected, abs=5)
    with pytest.raises(DataError, match="no zone"):
        interval_extraterrestrial(ends.tz_localize(None), ends, site)
