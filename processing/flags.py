"""What can be said against a reading. A flag never erases the value."""

from enum import IntFlag

__all__ = ["EXCLUDING", "SUSPECT", "Flag", "flag_names"]


class Flag(IntFlag):
    """Where several apply, the first in this order is given as the cause."""

    EXCLUDED = 1
    """Someone excluded the period."""
    LOGGER_ERROR = 2
    MISSING = 4
    NO_CALIBRATION = 8
    DEAD_BY_DAY = 16
    SIGNAL_BY_NIGHT = 32
    STUCK = 64
    IMPOSSIBLE = 128
    IMPLAUSIBLE = 256
    """A weather value out of range, or at odds with another."""
    OUTVOTED = 512
    """At odds with two or more sensors that agree with each other."""
    RARE = 1024
    DISAGREES = 2048
    """At odds with another sensor, with no majority to say which is wrong."""


SUSPECT = Flag.RARE | Flag.DISAGREES
"""Readings with only these flags are used, and their days are marked."""
EXCLUDING = ~SUSPECT
"""Readings with any of these flags are left out of every sum."""


def flag_names(flags: int) -> list[str]:
    """Name the flags that are set, as in "dead by day"."""
    return [str(flag.name).lower().replace("_", " ") for flag in Flag(flags)]
