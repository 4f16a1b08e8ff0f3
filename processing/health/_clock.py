"""Check the clock against the sun."""

from collections.abc import Iterator, Mapping

import numpy as np

from processing._intervals import reading_days
from processing._runs import ratio, sums
from processing._sunpath import Spans
from processing._time import HOUR_S, Floats
from processing.geometry import SOLAR_CONSTANT_W_M2
from processing.health._finding import Finding
from processing.readings import Readings
from processing.site import Sensor, Site

_SHIFTS_S = np.arange(-12 * HOUR_S, 12 * HOUR_S, 600.0)
_DIM_W_M2 = 10.0
_LEAST_SHIFT_S = 1500
_DAYS = 5


def check_clock(
    recent: Mapping[str, Readings], sensors: Mapping[str, Sensor], site: Site
) -> Iterator[Finding]:
    """The flattest working pyranometer speaks for the station."""
    for name in sorted(
        (n for n in recent if sensors[n].quantity == "irradiance"), key=lambda n: sensors[n].tilt
    ):
        readings = recent[name].take(recent[name].used & (recent[name].length_s <= HOUR_S))
        shifts = _daily_shifts(readings, sensors[name], site)[-_DAYS:] if len(readings) else np.empty(0)
        if len(shifts) < 3:
            continue
        typical = float(np.median(shifts))
        alike = np.abs(shifts - typical) < max(abs(typical) / 2, 1200)
        if abs(typical) >= _LEAST_SHIFT_S and alike.sum() >= max(len(shifts) - 1, 3):
            amount = f"{abs(typical) / HOUR_S:.1f} h {'later' if typical > 0 else 'earlier'}"
            yield Finding(
                None,
                "clock",
                "fault",
                f"Solar noon comes about {amount} in the data than it should. Check the logger's clock, "
                "utc_offset and longitude, and whether stamps mark the start or the end of an interval.",
            )
        return


def _daily_shifts(readings: Readings, sensor: Sensor, site: Site) -> Floats:
    """Fit each day's curve in logarithms, where dawn and dusk count for more than any cloud."""
    day = reading_days(readings, site)
    day -= day.min()
    light = np.maximum(readings.value, 0)
    energy, logged = sums(day, light * readings.length_s), np.log(light + _DIM_W_M2)
    misfits = []
    for shift in _SHIFTS_S:
        spans = Spans(readings.start_s - shift, readings.end_s - shift, site)
        sun = spans.cosine_seconds() + (
            spans.cosine_seconds(sensor.tilt, sensor.azimuth) if sensor.tilt else 0
        )
        expected = sun / readings.length_s * np.nan_to_num(ratio(energy, sums(day, sun)))[day]
        misfits.append(sums(day, (logged - np.log(expected + _DIM_W_M2)) ** 2))
    bright = light > 0.02 * SOLAR_CONSTANT_W_M2
    lit_s, dim = sums(day, bright * readings.length_s), sums(day, ~bright)
    whole = (lit_s >= 4 * HOUR_S) & (dim >= 2) & (sums(day, readings.length_s) >= 12 * HOUR_S)
    return np.asarray(_SHIFTS_S[np.argmin(misfits, axis=0)][whole])
