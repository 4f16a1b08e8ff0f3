"""Isodose lines, the areas that they enclose, and the districts in them. Shapes are shapely's, in degrees."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import contourpy
import numpy as np
import pandas as pd
import shapely
from matplotlib.ticker import MaxNLocator
from pyproj import Geod

from processing._time import Floats
from processing.errors import DataError
from processing.maps._grid import Grid
from processing.maps._network import EARTH_KM, great_circle_km

_SPHERE = Geod(a=EARTH_KM * 1000, f=0)
_MOST_LEVELS = 200
_SLIVER = 0.005


@dataclass(frozen=True)
class Isodoses:
    """One region's contours."""

    name: str
    region: Any
    field: Floats
    lines: dict[float, Any]
    distributed: Any
    """Where the field has a value."""
    concentrated: Any
    """What the highest line encloses."""


def area_km2(shape: Any) -> float:
    polygons = [part for part in shapely.get_parts(shape) if part.geom_type == "Polygon"]
    dense = (shapely.orient_polygons(shapely.segmentize(part, 0.05)) for part in polygons)
    return float(sum(_SPHERE.geometry_area_perimeter(part)[0] for part in dense)) / 1e6


def rectangle_km2(shape: Any) -> float:
    """The bounding rectangle, which the isodose paper takes for the area."""
    if shape.is_empty:
        return 0.0
    west, south, east, north = shape.bounds
    middle = (south + north) / 2
    return float(great_circle_km(south, west, north, west) * great_circle_km(middle, west, middle, east))


def to_km(points: Floats, region: Any) -> Floats:
    """Turn longitude and latitude into km east and north of a region's south-west corner."""
    west, south, _, _ = region.bounds
    longitude, latitude = points[:, 0], points[:, 1]
    east = great_circle_km(latitude, west, latitude, longitude) * np.sign(longitude - west)
    return np.column_stack([east, np.radians(latitude - south) * EARTH_KM])


def isodoses(name: str, region: Any, grid: Grid, field: Floats, step: float | None = None) -> Isodoses:
    """Contour a field at multiples of `step`, or by default at about six round levels."""
    inside = field[grid.inside(region) & np.isfinite(field)]
    tracer = contourpy.contour_generator(
        grid.longitude,
        grid.latitude,
        np.ma.masked_invalid(field),
        fill_type="OuterOffset",
        line_type="Separate",
    )

    def above(level: float) -> Any:
        found: Any = tracer.filled(level, np.inf)
        rings = [np.split(points, offsets[1:-1]) for points, offsets in zip(*found, strict=True)]
        polygons = [
            shapely.Polygon(each[0], [r for r in each[1:] if len(r) > 3])
            for each in rings
            if len(each[0]) > 3
        ]
        return (
            shapely.union_all(shapely.make_valid(polygons)).intersection(region)
            if polygons
            else shapely.Polygon()
        )

    levels = _levels(inside, step)
    lines = {level: shapely.MultiLineString([*tracer.lines(level)]).intersection(region) for level in levels}
    return Isodoses(
        name, region, field, lines, above(-1.0), above(levels[-1]) if levels else shapely.Polygon()
    )


def _levels(values: Floats, step: float | None) -> list[float]:
    if not len(values) or np.ptp(values) < 1e-6:
        return []
    # A default line round a single station would say nothing about an area.
    low, high = np.quantile(values, (0, 1) if step else (0.02, 0.98)).tolist()
    if step and (high - low) / step > _MOST_LEVELS:
        raise DataError(f"A step of {step:g} gives over {_MOST_LEVELS} lines. Choose a larger one.")
    ticks = (
        np.arange(np.ceil(low / step), high / step) * step
        if step
        else MaxNLocator(7, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high)
    )
    return [round(float(tick), 9) for tick in ticks if low < tick < high]


def area_table(regions: Sequence[Isodoses], mj_per_unit: float) -> pd.DataFrame:
    rows = []
    for each in regions:
        top = max(each.lines, default=np.nan) * mj_per_unit
        row = {"region": each.name, "highest_line_mj_m2": top, "highest_line_kwh_m2": top / 3.6}
        for prefix, measure in (("", area_km2), ("rectangle_", rectangle_km2)):
            whole, part = measure(each.distributed), measure(each.concentrated)
            row |= {f"{prefix}distributed_km2": whole, f"{prefix}concentrated_km2": part}
            row[f"{prefix}concentrated_pct"] = 100 * part / whole if whole else np.nan
        rows.append(row)
    return pd.DataFrame(rows)


def district_table(regions: Sequence[Isodoses], districts: Mapping[str, Any]) -> pd.DataFrame:
    """List each district that reaches inside its region's highest line; slivers of a border do not count."""
    rows = []
    for each in regions:
        parts = {name: shape.intersection(each.concentrated) for name, shape in districts.items()}
        areas = {name: area_km2(part) for name, part in parts.items() if not part.is_empty}
        for name, inside in sorted(areas.items(), key=lambda item: -item[1]):
            share = inside / area_km2(districts[name])
            if share > _SLIVER or inside > 0.1 * sum(areas.values()):
                rows.append((each.name, name, inside, 100 * share))
    return pd.DataFrame(rows, columns=["region", "district", "inside_km2", "inside_pct"])
