"""Compare the rig's pyranometers through a sky model: their orientation, level, steps and drift."""

from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from datetime import date

import numpy as np
import pandas as pd

from processing._runs import ratio, sums
from processing._sunpath import direction
from processing._time import HOUR_S, Floats, dates_of, epoch_seconds, local_days
from processing.health._finding import Finding
from processing.site import Sensor, Site
from processing.transposition import Daylight

_LEAST_LIGHT_W_M2 = 100.0
_LEAST_TURN_DEGREES = 10.0
_LEVEL, _STEP, _YEARLY_DRIFT, _SOILING = 0.08, 0.03, 0.03, 0.06
_WINDOW_DAYS = 60
# A plane's advantage is the logarithm of its light over another's. The sky model misjudges a share of it.
_MISJUDGED_SHARE, _SMALL_ADVANTAGE = 0.25, 0.1

_Symptom = tuple[float, str]
"""A sensor's gain against the others, as a logarithm, and when that is."""
_Test = Callable[[pd.Series, pd.Series], _Symptom | None]
"""Takes a sensor's daily gain and its plane's advantage, each against the others."""


class _Hours:
    """The hours in which the horizontal sensor says enough about the sky."""

    def __init__(self, horizontal: pd.Series, site: Site) -> None:
        self._light = light = Daylight.from_hours(horizontal, site)
        self._size, self.flat = len(horizontal), horizontal.to_numpy()
        self.dates = dates_of(
            local_days(epoch_seconds(pd.DatetimeIndex(horizontal.index)) - HOUR_S / 2, site)
        )
        self._height = self._mean(np.cos(np.radians(light.zenith)))
        self._bright = (self.flat > _LEAST_LIGHT_W_M2) & (self._height > 0.26)

    def _mean(self, values: Floats) -> Floats:
        return sums(self._light.parent, values, self._size) * self._light.step_s / HOUR_S

    def expected(self, tilt: float, azimuth: float) -> Floats:
        return np.where(self._bright, self._mean(self._light.on_plane(tilt, azimuth)), np.nan)

    def facing(self, sensor: Sensor) -> Floats:
        """The beam on a plane over that on the horizontal."""
        sun = direction(self._light.zenith, self._light.azimuth)
        return ratio(self._mean(np.maximum(direction(sensor.tilt, sensor.azimuth) @ sun, 0)), self._height)


def check_rig(
    hourly: pd.DataFrame,
    sensors: Mapping[str, Sensor],
    site: Site,
    today: pd.Timestamp,
    cleanings: Sequence[date],
    unsteady: Container[str | None],
) -> list[Finding]:
    """An unsteady sensor is no measure for the others, but its orientation may be what is wrong with it."""
    flat = next((name for name in hourly if sensors[str(name)].is_horizontal and name not in unsteady), None)
    if flat is None or hourly.shape[1] < 2 or not (hourly[flat] > _LEAST_LIGHT_W_M2).any():
        return []
    hours = _Hours(hourly[flat], site)
    recent = hourly[hours.dates > today - pd.Timedelta(days=_WINDOW_DAYS)]
    found, gains, advantages = [], {}, {}
    for name in (str(name) for name in hourly if name != flat):
        if turned := _orientation(name, sensors[name], recent[name].to_numpy(), recent[flat], site):
            found.append(turned)
        elif name not in unsteady:
            gains[name], advantages[name] = _daily_gain(hours, sensors[name], hourly[name].to_numpy())
    if not gains:
        return found

    def by_days_ago(columns: dict[str, pd.Series]) -> pd.DataFrame:
        frame = pd.DataFrame(columns).assign(**{str(flat): 0.0}).sort_index()
        return frame.set_axis((pd.DatetimeIndex(frame.index) - today).days)

    table, advantage = by_days_ago(gains), by_days_ago(advantages)
    cleaned = [(day - today.date()).days for day in cleanings]
    tests: dict[str, _Test] = {
        "step": lambda gain, _: _step(gain, today, cleaned),
        "mismatch": _level,
        "drift": _drift,
    }
    for kind, test in tests.items():
        for finding in _blame(table, advantage, kind, test):
            found.append(finding)
            table = table.drop(columns=finding.channel)
    return found


def _daily_gain(hours: _Hours, sensor: Sensor, measured: Floats) -> tuple[pd.Series, pd.Series]:
    """Give each day's gain and advantage.

    Hours in which the plane gets much more or less beam than the horizontal lean too hard on the model.
    """
    expected, facing = hours.expected(sensor.tilt, sensor.azimuth), hours.facing(sensor)
    pairs = pd.DataFrame({"measured": measured, "expected": expected, "flat": hours.flat}, index=hours.dates)
    days = pairs[(facing > 0.6) & (facing < 2.5) & (measured > 0)].dropna().groupby(level=0)
    totals = days.sum()[days.size() >= 3]
    logged = totals.apply(np.log)
    return logged["measured"] - logged["expected"], logged["expected"] - logged["flat"]


def _blame(gains: pd.DataFrame, advantages: pd.DataFrame, kind: str, test: _Test) -> Iterator[Finding]:
    """Test each sensor against the median of the others, and set the worst aside before looking again."""
    while gains.shape[1] >= 2:
        symptoms = {
            name: test(_against_others(gains, name), _against_others(advantages[gains.columns], name))
            for name in gains.columns
        }
        present = {str(name): symptom for name, symptom in symptoms.items() if symptom}
        if not present:
            return
        name = max(present, key=lambda name: round(abs(present[name][0]), 9))
        size, when = present[name]
        others = [str(other) for other in gains if other != name]
        amount = f"{abs(np.expm1(size)):.0%} {'higher' if size > 0 else 'lower'}"
        doubt = " With two sensors, either may be at fault." if len(others) == 1 else ""
        advice = "Clean and level it, look for shade, and check its sensitivity against the certificate."
        message = (
            f"Allowing for tilt, {name} reads {amount} against {', '.join(others)} {when}.{doubt} {advice}"
        )
        yield Finding(name, kind, "warning", message)
        gains = gains.drop(columns=name)


def _against_others(table: pd.DataFrame, name: str) -> pd.Series:
    return (table[name] - table.drop(columns=name).median(axis=1)).dropna()


def _between(gain: pd.Series, after: int, until: int, fewest: int) -> float:
    """The median over some days, counted from today; NaN if there are too few."""
    values = gain.to_numpy()[(gain.index > after) & (gain.index <= until)]
    return float(np.median(values)) if len(values) >= fewest else np.nan


def _level(gain: pd.Series, advantage: pd.Series) -> _Symptom | None:
    """In a season when the planes get very different light, the last when they got much the same speaks."""
    level, lately = _between(gain, -_WINDOW_DAYS, 0, 14), _between(gain, -10, 0, 3)
    if np.isnan(level) or lately * np.sign(level) < _LEVEL / 2:
        return None
    if abs(level) > _LEVEL + _MISJUDGED_SHARE * abs(_between(advantage, -_WINDOW_DAYS, 0, 1)):
        return level, "on most days"
    # Go by the season: on a dull winter's day the model misses what beam there is, and shows no advantage.
    seasonal = advantage.rolling(31, center=True, min_periods=1).median()
    sure = gain[seasonal.abs() < _SMALL_ADVANTAGE].tail(_WINDOW_DAYS)
    confirmed = len(sure) >= 14 and abs(level) > _LEVEL and sure.median() * np.sign(level) > _LEVEL
    return (level, "on most days") if confirmed else None


def _step(gain: pd.Series, today: pd.Timestamp, cleaned: Sequence[int]) -> _Symptom | None:
    """A step must stand out from the scatter of days, and still be there."""
    best: tuple[float, float, int] | None = None
    for day in range(-_WINDOW_DAYS, -6):
        before = gain.to_numpy()[(gain.index > day - 21) & (gain.index <= day)]
        after = gain.to_numpy()[(gain.index > day) & (gain.index <= day + 14)]
        if len(before) < 12 or len(after) < 7 or any(abs(day - each) <= 7 for each in cleaned):
            continue
        base = float(np.median(before))
        size = float(np.median(after)) - base
        scatter = np.mean(np.abs(np.concatenate([before - base, after - base - size])))
        clarity = abs(size) / max(1.6 * scatter * np.hypot(len(before) ** -0.5, len(after) ** -0.5), 1e-6)
        lasting = (_between(gain, -7, 0, 3) - base) / size > 0.6 if size else False
        if abs(size) > _STEP and clarity > 5 and lasting and (best is None or clarity > best[0]):
            best = clarity, size, day + 1
    return best and (best[1], f"since about {today + pd.Timedelta(days=best[2]):%Y-%m-%d}")


def _drift(gain: pd.Series, advantage: pd.Series) -> _Symptom | None:
    """A year ago the sun stood where it does now, so the sky model's own errors cancel."""
    yearly = _between(gain, -45, 0, 25) - _between(gain, -410, -365, 25)
    if not np.isnan(yearly):
        return (yearly, "than a year ago") if abs(yearly) > _YEARLY_DRIFT else None
    change, season = (
        _between(each, -21, 0, 12) - _between(each, -100, -60, 20) for each in (gain, advantage)
    )
    soiled = abs(change) > _SOILING + _MISJUDGED_SHARE * abs(season)
    return (change, "than three months ago") if soiled else None


def _orientation(
    name: str, sensor: Sensor, measured: Floats, horizontal: pd.Series, site: Site
) -> Finding | None:
    """Fit the plane that explains the hours best, with any gain, and see whether it is the stated one."""
    from scipy.optimize import least_squares

    if (horizontal > _LEAST_LIGHT_W_M2).sum() < 60:
        return None
    hours = _Hours(horizontal, site)
    known = np.isfinite(hours.expected(0, 180)) & (measured > 0)
    if known.sum() < 60:
        return None

    def plane(lean: Floats) -> tuple[float, float]:
        return min(float(np.hypot(*lean)), 180), float(np.degrees(np.arctan2(*lean)) % 360)

    def misfit(lean: Floats) -> Floats:
        expected = hours.expected(*plane(lean))[known]
        return np.asarray(measured[known] - expected * np.median(measured[known] / np.maximum(expected, 1)))

    stated = sensor.tilt * direction(90, sensor.azimuth)[:2]
    best = least_squares(
        misfit, stated + 0.1, loss="soft_l1", f_scale=20, x_scale=10, max_nfev=20, xtol=1e-3
    ).x
    tilt, azimuth = plane(best)
    turn = np.degrees(
        np.arccos(np.clip(direction(tilt, azimuth) @ direction(sensor.tilt, sensor.azimuth), -1, 1))
    )
    if turn < _LEAST_TURN_DEGREES or np.abs(misfit(best)).mean() > 0.6 * np.abs(misfit(stated)).mean():
        return None
    return Finding(
        name,
        "orientation",
        "warning",
        f"{name} behaves like a plane of tilt {tilt:.0f}° and azimuth {azimuth:.0f}°, not {sensor.tilt:g}° "
        f"and {sensor.azimuth:g}°. Measure its mounting, and check that no two channels are swapped.",
    )
