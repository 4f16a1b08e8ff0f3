"""Tests that flag readings. The flags are in `processing.flags`, and the rules in docs/quality.md.

Each test looks at one local day, or for daily totals at five, so any span can be checked on its own.
"""

from processing.quality._checking import check_readings
from processing.quality._night import night_offsets

__all__ = ["check_readings", "night_offsets"]
