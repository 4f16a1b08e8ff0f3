"""From logged numbers to physical values."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from processing._time import Floats, local_days
from processing.errors import DataError
from processing.flags import Flag
from processing.readings import Readings
from processing.site import Sensor, Site
from processing.units import _CELSIUS, _JOULES, _SECONDS, _SHARES, _VOLTS, _WATTS, accepted_units

__all__ = ["convert", "irradiance_from_voltage"]


def irradiance_from_voltage(millivolts: ArrayLike, sensitivity: ArrayLike) -> Floats:
    """Give irradiance [W/m²] from a thermopile's output [mV] and sensitivity [µV per W/m²]."""
    return np.asarray(millivolts, dtype=np.float64) * 1000 / np.asarray(sensitivity, dtype=np.float64)


def convert(readings: Readings, unit: str, sensor: Sensor, site: Site) -> Readings:
    """Bring readings to W/m², sunshine as a fraction of the interval, °C, %, oktas or V.

    A voltage from before the sensor's first calibration becomes NaN, flagged `NO_CALIBRATION`.
    """
    if unit not in accepted_units(sensor.quantity):
        raise DataError(f'"{unit}" is not a unit of {sensor.quantity}.')
    if sensor.is_radiometer and unit in _VOLTS:
        sensitivity = _sensitivities(readings, sensor, site)
        value = irradiance_from_voltage(readings.value * (_VOLTS[unit] * 1000), sensitivity)
        return replace(readings, value=value).flagged(np.isnan(sensitivity), Flag.NO_CALIBRATION)
    if unit in _CELSIUS:
        freezing, per_kelvin = _CELSIUS[unit]
        return replace(readings, value=(readings.value - freezing) / per_kelvin)
    return replace(readings, value=readings.value * _factor(unit, sensor, readings.length_s))


def _factor(unit: str, sensor: Sensor, length_s: Floats) -> Floats | float:
    if unit in _JOULES or unit in _SECONDS:
        return (_JOULES | _SECONDS)[unit] / length_s
    if unit in _SHARES:
        return _SHARES[unit] * {"humidity": 100, "cloud": 8}.get(sensor.quantity, 1)
    if sensor.quantity == "sunshine":
        if sensor.sunny_volts is None:
            raise DataError("Sunshine logged as a voltage needs the sensor's sunny_volts.")
        return _VOLTS[unit] / sensor.sunny_volts
    return (_WATTS | _VOLTS | {"okta": 1.0})[unit]


def _sensitivities(readings: Readings, sensor: Sensor, site: Site) -> Floats:
    ordered = sorted(sensor.calibrations, key=lambda calibration: calibration.since)
    since = np.array([calibration.since for calibration in ordered], dtype="datetime64[D]").astype(np.int64)
    days = local_days((readings.start_s + readings.end_s) / 2, site)
    choices = np.array([np.nan, *(calibration.sensitivity for calibration in ordered)])
    return np.asarray(choices[np.searchsorted(since, days, side="right")])
