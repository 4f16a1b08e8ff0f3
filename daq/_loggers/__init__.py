"""Drivers. A logger is one class that follows `protocol.Logger`, and one line in `connecting`."""
