"""systemd's notify protocol: one datagram for each message."""

import os
import socket
from contextlib import suppress


def notify(message: str) -> None:
    if address := os.environ.get("NOTIFY_SOCKET"):
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
            channel.settimeout(1)
            channel.sendto(message.encode(), "\0" + address[1:] if address[0] == "@" else address)


def watchdog_period_s() -> float | None:
    """How often to report, if systemd is watching."""
    limit = os.environ.get("WATCHDOG_USEC", "")
    return int(limit) / 4e6 if limit.isdigit() and int(limit) else None
