from contextlib import ExitStack

import pytest

from benchmarks.line import Bench
from daq._database.store import open_store
from daq._settings.loading import load_config
from daq._simulator.terminal import Terminal
from tests.support import Station


class Wired(Bench):
    def connect(self, stack):
        self.station = Station(self.path.parent)
        self.line = stack.enter_context(Terminal(self.logger, self.link).in_background())
        self.store = stack.enter_context(open_store(load_config(self.path)))
        return self

    def collect(self):
        return self.poll(self.store).stored

    def is_whole(self):
        return self.stored(self.store) == self.recorded


@pytest.fixture
def wired(tmp_path):
    """Make a simulated logger on a line, with its station."""
    with ExitStack() as stack:
        yield lambda kind, **options: Wired(kind, tmp_path, **{"timeout": "200ms"} | options).connect(stack)
