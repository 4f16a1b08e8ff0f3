"""The `[maps]` section."""

from daq._settings.base import Section


class Maps(Section):
    pass
