"""Measurements, run by `make bench`. The tests run short forms of some; no timing is ever asserted."""
