"""The `[maps]` section. With it, the nightly run refreshes the maps."""

from typing import Literal, Self

from pydantic import model_validator

from daq._settings.base import LocalPath, Section

Method = Literal[
    "moving-average",
    "moving-average-inverse",
    "inverse-distance",
    "gaussian-process",
    "network-mean",
]
Unit = Literal["MJ/m2", "kWh/m2", "Wh/m2", "kJ/m2", "J/cm2", "W/m2"]


class Maps(Section):
    folder: LocalPath | None = None
    stations: LocalPath | None = None
    unit: Unit | None = None
    boundary: LocalPath | None = None
    regions: LocalPath | None = None
    districts: LocalPath | None = None
    method: Method | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.stations and not self.unit:
            raise ValueError('a table of stations needs its unit, as in unit = "kWh/m2"')
        return self
