"""The keys of a source that say how to reach its logger."""

import re
from datetime import timedelta

from pydantic import Field, field_validator

from daq._errors import UsageError
from daq._settings.base import Duration, Secret, Section


class LineOptions(Section):
    port: str | None = None
    baud: int = Field(default=9600, ge=300, le=115200)
    timeout: Duration = timedelta(seconds=1)
    security_code: Secret | None = None
    pakbus_address: int = Field(default=1, ge=1, le=4094)
    poll_every: Duration | None = None
    set_clock_beyond: Duration | None = None

    @field_validator("port")
    @classmethod
    def _check_port(cls, port: str | None) -> str | None:
        return port and checked_port(port)

    def code(self) -> int:
        """The security code, or 0 if there is none."""
        text = self.security_code.reveal() if self.security_code else "0"
        if not (text.isascii() and text.isdigit() and int(text) <= 65535):
            raise UsageError("A logger's security_code is a whole number up to 65535. Correct it.")
        return int(text)


def checked_port(port: str) -> str:
    address = re.fullmatch(r"socket://(?:[\w.-]+|\[[0-9a-fA-F:]+\]):(\d{1,5})", port)
    if "\0" in port or ("://" in port and not (address and int(address[1]) <= 65535)):
        raise ValueError("a port is a device such as /dev/ttyUSB0, or socket://host:port")
    return port
