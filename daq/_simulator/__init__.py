"""Loggers on a pseudo-terminal. They share no encoding code with the drivers, so mistakes cannot cancel."""
