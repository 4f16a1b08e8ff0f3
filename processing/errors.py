"""The error that the science raises for input it cannot use."""

__all__ = ["DataError"]


class DataError(ValueError):
    """The data cannot give an answer; the message says why and what to do."""
