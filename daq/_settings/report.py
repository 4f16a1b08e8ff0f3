"""The `[report]` section."""

from pydantic import Field

from daq._settings.base import LocalPath, Section


class Report(Section):
    folder: LocalPath | None = None
    keep_days: int = Field(default=30, ge=0)
