"""The two studies, whole: monthly maps and isodose lines."""

import calendar
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import shapely
from matplotlib.figure import Figure

from processing._time import Floats
from processing.errors import DataError
from processing.maps import _contours, _pictures
from processing.maps._estimators import usable_weather
from processing.maps._grid import Grid
from processing.maps._interpolation import EXPONENT, LIMIT_KM, interpolate
from processing.maps._network import Network, annual, check_network
from processing.maps._regions import can_fit_surfaces, regional_fields
from processing.maps._validation import leave_one_out, score_tables, with_estimates

MONTHS = [name.lower() for name in calendar.month_abbr[1:]]
_WHOLE_AREA = "Whole area"
_BORDER_DEGREES = 0.02


@dataclass(frozen=True)
class Brief:
    """What is asked for. Shapes are by name."""

    network: Network | None
    boundary: Mapping[str, Any] = field(default_factory=dict)
    regions: Mapping[str, Any] = field(default_factory=dict)
    districts: Mapping[str, Any] = field(default_factory=dict)
    method: str | None = None
    limit_km: float = LIMIT_KM
    exponent: float = EXPONENT
    step: float | None = None
    kilowatt_hours: bool = False
    simulated: bool = False

    @property
    def mj_per_unit(self) -> float:
        return 3.6 if self.kilowatt_hours else 1.0

    @property
    def unit(self) -> str:
        return f"{'kWh' if self.kilowatt_hours else 'MJ'}/m² a day"


@dataclass
class Study:
    """Layers, lines and pictures are in the brief's unit; the columns of tables name theirs."""

    area: Any
    grid: Grid
    notes: list[str]
    how: str = ""
    layers: dict[str, Floats] = field(default_factory=dict)
    regions: list[_contours.Isodoses] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    figures: dict[str, Figure] = field(default_factory=dict)


def map_study(brief: Brief) -> Study:
    study = _begin(brief)
    network, layers = _interpolated(brief, study)
    study.layers = dict(zip([*MONTHS, "year"], layers, strict=True))
    study.figures["maps"] = _pictures.monthly_sheet(_setting(brief, study, network), layers)
    _contour(brief, study, network, dict.fromkeys(brief.regions or [_WHOLE_AREA], layers[-1]))
    return study


def isodose_study(brief: Brief, surface: str | None) -> Study:
    """`surface` is "fitted", "paper" or "map"; by default it is fitted if there is sunshine enough."""
    study, network = _begin(brief), brief.network
    regions = brief.regions or (brief.boundary if surface == "paper" else {}) or {_WHOLE_AREA: study.area}
    possible = network is not None and can_fit_surfaces(network)
    if surface == "fitted" and not possible:
        raise DataError(
            "Fitted surfaces need three stations with both sunshine and irradiation. Choose the map."
        )
    if surface == "map" or (surface is None and not possible):
        study.notes += (
            [] if surface else ["Too few stations have sunshine, so the interpolated map is contoured."]
        )
        network, layers = _interpolated(brief, study)
        fields = dict.fromkeys(regions, layers[-1])
    else:
        found = regional_fields(network, regions, study.grid, surface == "paper", brief.limit_km)
        fields = {name: values / brief.mj_per_unit for name, values in found.fields.items()}
        study.tables |= found.tables
        study.notes += found.notes
        study.how = (
            "the paper's surfaces" if surface == "paper" else "fitted surfaces of sunshine and clearness"
        )
    study.layers["year"] = np.full(study.grid.shape, np.nan)
    for name, region in regions.items():
        study.layers["year"] = np.where(study.grid.inside(region), fields[name], study.layers["year"])
    _contour(brief, study, network, fields, regions)
    return study


def _begin(brief: Brief) -> Study:
    network, shapes = brief.network, brief.boundary or brief.regions or brief.districts
    if shapes:
        area = shapely.union_all(list(shapes.values()))
        # Where neighbours' borders differ a little, their union has pinholes.
        area = shapely.MultiPolygon([_without_pinholes(part) for part in shapely.get_parts(area)]).buffer(0)
    notes = _check_positions(network, area) if network and shapes else []
    if network is not None:
        check_network(network)
    if not shapes:
        if network is None:
            raise DataError("Without stations, the regions are needed. Give them as GeoJSON.")
        hull = shapely.MultiPoint(np.column_stack([network.longitude, network.latitude])).convex_hull
        west, south, east, north = hull.bounds
        area = hull.buffer(0.12 * max(east - west, north - south))
    if area.bounds[2] - area.bounds[0] > 180:
        raise DataError(
            "The area spans over 180° of longitude. Check the signs, or map each side of the date line apart."
        )
    return Study(area, Grid.over(area), notes)


def _without_pinholes(polygon: Any) -> Any:
    holes = [ring for ring in polygon.interiors if shapely.Polygon(ring).area > 1e-4 * polygon.area]
    return shapely.Polygon(polygon.exterior, holes)


def _check_positions(network: Network, area: Any) -> list[str]:
    outside = ~shapely.dwithin(area, shapely.points(network.longitude, network.latitude), _BORDER_DEGREES)
    swapped = outside & shapely.contains_xy(area, network.latitude, network.longitude)
    if swapped.any():
        raise DataError(
            f'"{network.names[swapped][0]}" lies outside the boundary, but inside it with latitude '
            "and longitude "
            "swapped. Correct the stations, or the GeoJSON, in which longitude comes first."
        )
    if outside.all():
        raise DataError(
            "Every station lies outside the boundary. Check the signs and order of the coordinates."
        )
    names = ", ".join(network.names[outside])
    return [f"Outside the boundary, and used all the same; check the position of: {names}."] if names else []


def _interpolated(brief: Brief, study: Study) -> tuple[Network, Floats]:
    if (given := brief.network) is None:
        raise DataError("An interpolated map needs stations.")
    study.tables |= score_tables(given, leave_one_out(given, brief.limit_km, brief.exponent))
    scores = study.tables["validation"].query("kind == 'interpolation'")
    if scores.empty:
        study.notes.append(
            f"No station is within {brief.limit_km:g} km of another, so nothing could be validated."
        )
    method = brief.method or next(iter(scores["method"]), "moving-average")
    study.tables["validation"]["used"] = study.tables["validation"]["method"] == method
    if method == "network-mean" and not brief.method:
        study.notes.append("No method beats the plain network mean, so the maps are flat.")
    weather = usable_weather(given)
    network = with_estimates(given, weather)
    if (network.measures & ~given.measures).any():
        study.notes.append(
            "Stations with no pyranometer are estimated by a neural network from position and "
            f"{', '.join(weather)}."
        )
    if not network.measures.all():
        study.notes.append(
            "Left out, with neither irradiation nor an estimate: "
            f"{', '.join(network.names[~network.measures])}."
        )
    monthly = interpolate(method, network, *study.grid.places(), brief.limit_km, brief.exponent)
    if lacking := [
        name for name, known in zip(MONTHS, np.isfinite(monthly).sum(axis=0), strict=True) if not known
    ]:
        study.notes.append(f"No station has a mean for {', '.join(lacking)}, so the year's map is empty too.")
    place = {
        "station": network.names,
        "latitude": network.latitude,
        "longitude": network.longitude,
        "altitude": network.altitude,
    }
    values = {
        f"{name}_mj_m2": each
        for name, each in zip(
            [*MONTHS, "year"], [*network.irradiation.T, annual(network.irradiation)], strict=True
        )
    }
    study.tables["stations"] = pd.DataFrame(place | {"estimated": ~given.measures} | values)[network.measures]
    study.how = f"{method} interpolation"
    layers = np.column_stack([monthly, annual(monthly)]).T.reshape(13, *study.grid.shape)
    return network.take(network.measures), layers / brief.mj_per_unit


def _setting(brief: Brief, study: Study, network: Network | None) -> _pictures.Setting:
    measuring = brief.network.names[brief.network.measures] if brief.network else np.empty(0)
    measures = np.isin(network.names, measuring) if network else np.empty(0, dtype=bool)
    title = f"{'Simulated' if brief.simulated else 'Global'} horizontal irradiation, by {study.how}"
    return _pictures.Setting(study.grid, study.area, network, measures, _districts(brief), brief.unit, title)


def _districts(brief: Brief) -> Mapping[str, Any]:
    return brief.districts or (brief.boundary if len(brief.boundary) > 1 else {})


def _contour(
    brief: Brief,
    study: Study,
    network: Network | None,
    fields: Mapping[str, Floats],
    regions: Mapping[str, Any] | None = None,
) -> None:
    regions = regions or brief.regions or {_WHOLE_AREA: study.area}
    study.regions = [
        _contours.isodoses(name, regions[name], study.grid, each, brief.step) for name, each in fields.items()
    ]
    study.tables["areas"] = _contours.area_table(study.regions, brief.mj_per_unit)
    if _districts(brief):
        study.tables["districts"] = _contours.district_table(study.regions, _districts(brief))
    study.figures["isodose"] = _pictures.isodose_sheet(_setting(brief, study, network), study.regions[:12])
    rows = [
        (each.name, level * brief.mj_per_unit, number, *degrees, *km)
        for each in study.regions
        for level, shape in each.lines.items()
        for number, points in enumerate(map(shapely.get_coordinates, shapely.get_parts(shape)), start=1)
        for degrees, km in zip(points, _contours.to_km(points, each.region), strict=True)
    ]
    columns = ["region", "level_mj_m2", "line", "longitude", "latitude", "east_km", "north_km"]
    study.tables["contours"] = pd.DataFrame(rows, columns=columns)
