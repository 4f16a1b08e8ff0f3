"""One thing that needs doing."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Finding:
    channel: str | None
    """None stands for the whole station."""
    kind: str
    severity: Literal["fault", "warning"]
    """A fault is costing data now."""
    message: str
