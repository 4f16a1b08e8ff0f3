"""The keys of a source that say how to read its files."""

from daq._settings.base import Section


class FileOptions(Section):
    day_first: bool | None = None
