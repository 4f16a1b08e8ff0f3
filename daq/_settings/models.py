"""The `[models]` section."""

from daq._settings.base import Section


class Models(Section):
    pass
