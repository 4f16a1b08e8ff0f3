"""The `[station]`, `[database]` and `[processing]` sections."""

from pydantic import Field

from daq._settings.base import Name, Offset, Secret, Section
from processing.site import Site


class Station(Section):
    name: Name
    latitude: float = Field(ge=-90, le=90)
    longitude: float = Field(ge=-180, le=180)
    altitude: float = Field(default=0, ge=-500, le=9000)
    utc_offset: Offset
    simulated: bool = False

    @property
    def site(self) -> Site:
        return Site(self.latitude, self.longitude, self.altitude, self.utc_offset)


class Database(Section):
    url: Secret | None = None
    password: Secret | None = None


class Processing(Section):
    min_coverage: float = Field(default=0.9, gt=0, le=1)
    correct_night_offset: bool = False
