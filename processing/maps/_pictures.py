"""The sheets of maps."""

import calendar
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from processing._time import Bools, Floats
from processing.maps._contours import Isodoses, to_km
from processing.maps._grid import Grid
from processing.maps._network import Network

_COLOURS = ListedColormap(colormaps["YlOrRd"](np.linspace(0, 0.72, 128)))  # lines must show on the darkest


@dataclass(frozen=True)
class Setting:
    """What every picture of a study shows."""

    grid: Grid
    area: Any
    network: Network | None
    measures: Bools
    districts: Mapping[str, Any]
    unit: str
    title: str


def monthly_sheet(setting: Setting, layers: Floats) -> Figure:
    """Take twelve layers and the annual one."""
    figure = Figure(figsize=(11, 1.3 + 9.6 * _tallness(setting.area)))
    grid = figure.subplots(4, 4, sharex=True, sharey=True).ravel()
    scale = _scale([layers[:, setting.grid.inside(setting.area)]])
    for axes, layer, name in zip(grid, layers, [*calendar.month_name[1:], "Year"], strict=False):
        mesh = _paint(axes, setting, setting.area, layer, scale)
        _stations(axes, setting, size=9)
        axes.set_title(name)
    for spare in grid[13:]:
        spare.set_axis_off()
    for axes in grid[9:12]:
        axes.tick_params(labelbottom=True)
    figure.colorbar(
        mesh, grid[14].inset_axes((0, 0.5, 1, 0.07)), orientation="horizontal", label=setting.unit
    )
    grid[13].legend(*grid[0].get_legend_handles_labels(), loc="center", markerscale=2, fontsize=10)
    figure.suptitle(setting.title)
    figure.supxlabel("Longitude, ° E", fontsize=10)
    figure.supylabel("Latitude, ° N", fontsize=10)
    return figure


def isodose_sheet(setting: Setting, regions: Sequence[Isodoses]) -> Figure:
    """Each region in degrees, and beside it in km."""
    heights = [_tallness(each.region) for each in regions]
    figure = Figure(figsize=(11, 1.4 + sum(4.6 * height + 0.6 for height in heights)))
    rows = figure.subplots(len(regions), 2, squeeze=False, height_ratios=heights)
    scale = _scale([each.field[setting.grid.inside(each.region)] for each in regions])
    for (degrees, km), each in zip(rows, regions, strict=True):
        mesh = _paint(degrees, setting, each.region, each.field, scale)
        for district in setting.districts.values():
            if district.intersection(each.region).area > district.area / 2:
                _outline(degrees, district, "#00000030", 0.4)
        _stations(degrees, setting, size=20)
        _lines(degrees, each.lines, each.concentrated)
        degrees.set(title=each.name, xlabel="Longitude, ° E", ylabel="Latitude, ° N")

        def flat(shape: Any, region: Any = each.region) -> Any:
            return shapely.transform(shapely.segmentize(shape, 0.05), lambda points: to_km(points, region))

        _outline(km, flat(each.region), "black", 0.8)
        _lines(km, {level: flat(line) for level, line in each.lines.items()}, flat(each.concentrated))
        km.set(xlabel="East, km", ylabel="North, km", aspect="equal")
    figure.colorbar(
        mesh,
        ax=rows,
        location="bottom",
        shrink=0.45,
        aspect=35,
        pad=0.01,
        label=f"Annual mean, {setting.unit}",
    )
    if setting.network:
        figure.legend(*rows[0, 0].get_legend_handles_labels(), loc="outside lower right")
    figure.suptitle(f"{setting.title}\nThe highest line encloses the hatched area.")
    return figure


def _squeeze(area: Any) -> float:
    return max(math.cos(math.radians((area.bounds[1] + area.bounds[3]) / 2)), 0.1)


def _tallness(area: Any) -> float:
    west, south, east, north = area.bounds
    return float(np.clip((north - south) / ((east - west) * _squeeze(area)), 0.45, 1.35))


def _scale(values: Sequence[Floats]) -> Normalize:
    known = np.concatenate([each[np.isfinite(each)] for each in values])
    return Normalize(known.min() - 0.01, known.max() + 0.01) if len(known) else Normalize(0, 1)


def _path(shape: Any) -> Path:
    polygons = shapely.orient_polygons(
        [part for part in shapely.get_parts(shape) if part.geom_type == "Polygon"]
    )
    return Path.make_compound_path(
        *(Path(np.array(ring.coords), closed=True) for ring in shapely.get_rings(polygons))
    )


def _outline(axes: Axes, shape: Any, colour: str, width: float) -> PathPatch:
    patch = PathPatch(_path(shape), facecolor="none", edgecolor=colour, lw=width, zorder=2)
    axes.add_patch(patch)
    axes.autoscale_view()
    return patch


def _paint(axes: Axes, setting: Setting, shape: Any, layer: Floats, scale: Normalize) -> Any:
    grid, (west, south, east, north) = setting.grid, shape.bounds
    half, margin = grid.step / 2, 0.03 * max(east - west, north - south)
    extent = (
        grid.longitude[0] - half,
        grid.longitude[-1] + half,
        grid.latitude[0] - half,
        grid.latitude[-1] + half,
    )
    image = axes.imshow(layer, _COLOURS, scale, origin="lower", extent=extent, interpolation="nearest")
    image.set_clip_path(_outline(axes, shape, "black", 0.8))
    axes.set(
        xlim=(west - margin, east + margin), ylim=(south - margin, north + margin), aspect=1 / _squeeze(shape)
    )
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.grid(False)
    return image


def _stations(axes: Axes, setting: Setting, size: float) -> None:
    kinds = (
        ("Measured", setting.measures, "o", "black"),
        ("Estimated from weather", ~setting.measures, "^", "white"),
    )
    for label, chosen, marker, fill in kinds:
        if setting.network and chosen.any():
            place = setting.network.longitude[chosen], setting.network.latitude[chosen]
            axes.scatter(
                *place,
                size * (1 + (marker == "^")),
                marker=marker,
                facecolor=fill,
                edgecolor="black",
                lw=0.6,
                label=label,
                zorder=4,
            )


def _lines(axes: Axes, lines: Mapping[float, Any], concentrated: Any) -> None:
    if not concentrated.is_empty:
        axes.add_patch(
            PathPatch(
                _path(concentrated), facecolor="none", edgecolor="#1b3a6b", hatch="////", lw=0, zorder=3
            )
        )
    for number, (level, shape) in enumerate(lines.items()):
        parts = [part for part in shapely.get_parts(shape) if part.geom_type == "LineString" and part.length]
        for part in parts:
            axes.plot(*part.xy, color="#1b3a6b", lw=0.8, zorder=3)
        if parts:
            spot = max(parts, key=lambda part: part.length).interpolate(
                0.25 + 0.25 * (number % 3), normalized=True
            )
            box = {"facecolor": "white", "edgecolor": "none", "pad": 0.8, "alpha": 0.85}
            axes.text(spot.x, spot.y, f"{level:g}", fontsize=8, ha="center", va="center", bbox=box, zorder=5)
