"""The keys of a source that say how to reach its logger."""

from daq._settings.base import Section


class LineOptions(Section):
    port: str | None = None
