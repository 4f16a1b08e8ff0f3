"""Temperature, humidity and sunshine, and how clearness goes with each."""

from collections.abc import Iterator

from processing._pages.page import Part, Picture
from processing._report.axes import GREY, LONG_RECORD_DAYS, legend_above, panels, plot_days
from processing._report.content import Content

_PANELS = {
    "Temperature, °C": {"tmax_c": "#333333", "tmin_c": GREY},
    "Humidity, %": {"rh_pct": "#333333"},
    "Sunshine, h": {"sunshine_h": "#333333"},
    "Cloud, oktas": {"cloud_okta": "#333333"},
}


def weather(content: Content) -> Iterator[Part]:
    days = content.weather
    present = {
        unit: columns for unit, columns in _PANELS.items() if days[list(columns)].notna().any(axis=None)
    }
    if not present:
        return
    figure, grid = panels(len(present), height=1.35, sharex=True)
    for axes, (unit, columns) in zip(grid, present.items(), strict=True):
        for column, colour in columns.items():
            plot_days(axes, days[column], colour)
        axes.set_ylabel(unit)
    origins = set(days["sunshine_origin"].dropna()) - {"sensor"}
    remark = f" Sunshine is derived from: {', '.join(sorted(origins))}." if origins else ""
    extremes = " Temperatures are each day's highest and lowest." if "Temperature, °C" in present else ""
    yield Picture("weather", f"Daily weather.{extremes}{remark}", figure)
    yield from _against_predictors(content)


def _against_predictors(content: Content) -> Iterator[Part]:
    days = content.weather
    tmax, tmin = days["tmax_c"], days["tmin_c"]
    predictors = {
        "Relative sunshine, n/N": days["sunshine_h"] / days["day_length_h"].where(days["day_length_h"] > 0),
        "Humidity, %": days["rh_pct"],
        "Tmax, °C": tmax,
        "Tmax − Tmin, °C": tmax - tmin,
        "Tmax / Tmin": tmax / tmin.where(tmin >= 1),
        "Cloud, oktas": days["cloud_okta"],
    }
    predictors = {label: values for label, values in predictors.items() if values.notna().any()}
    if not (predictors and content.planes):
        return
    figure, grid = panels(len(predictors), 2, 1.45, sharey=True)
    for axes, (label, values) in zip(grid, predictors.items(), strict=True):
        for name, plane in content.planes.items():
            count = values.count()
            style = (
                {"ms": 3.5, "alpha": 0.9}
                if count < 120
                else {"ms": 1.6 if count < LONG_RECORD_DAYS else 0.9, "alpha": 0.5}
            )
            axes.plot(
                values.reindex(plane.index),
                plane["clearness"],
                "o",
                mew=0,
                color=content.colour(name),
                label=content.label(name),
                ms=style["ms"],
                alpha=style["alpha"],
            )
        axes.set_xlabel(label)
    grid[0].set_ylim(0, min(max(grid[0].get_ylim()[1], 0.8), 1.5))
    figure.supylabel("Clearness, H / Hoβ", fontsize=9.5)
    legend_above(figure, grid[0])
    yield Picture("predictors", "Daily clearness against each predictor.", figure)
