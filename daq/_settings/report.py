"""The `[report]` section."""

from daq._settings.base import Section


class Report(Section):
    pass
