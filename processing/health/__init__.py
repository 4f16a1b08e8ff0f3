"""Findings: what days and weeks of data say about a rig, in words that tell a technician what to do."""

from processing.health._examination import examine
from processing.health._finding import Finding

__all__ = ["Finding", "examine"]
