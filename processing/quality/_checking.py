"""Run every test on a station's channels."""

from collections.abc import Mapping

from processing.quality._neighbours import check_neighbours
from processing.quality._night import without_offset
from processing.quality._radiometers import check_radiometer
from processing.quality._sky import Skies
from processing.quality._weather import check_pairs, check_weather
from processing.readings import Readings
from processing.site import Sensor, Site


def check_readings(
    readings: Mapping[str, Readings],
    sensors: Mapping[str, Sensor],
    site: Site,
    *,
    correct_night_offset: bool = False,
) -> dict[str, Readings]:
    """Add flags to converted readings, by channel name.

    With `correct_night_offset`, each radiometer first loses what it read in that day's night.
    """
    return check_under(Skies(site), readings, sensors, site, correct_night_offset)


def check_under(
    skies: Skies, readings: Mapping[str, Readings], sensors: Mapping[str, Sensor], site: Site, correct: bool
) -> dict[str, Readings]:
    checked = dict(readings)
    for name, each in readings.items():
        if not len(each):
            continue
        sensor, sky = sensors[name], skies.of(each)
        if sensor.is_radiometer:
            zeroed = without_offset(each, sky) if correct else each
            checked[name] = check_radiometer(zeroed, sensor, sky)
        else:
            checked[name] = check_weather(each, sensor, sky)
    checked |= check_neighbours(checked, sensors, site, skies)
    check_pairs(checked, sensors, skies)
    return checked
