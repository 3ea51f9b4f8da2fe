"""A browser and a Prometheus, as far as the agent can tell."""

import asyncio
import contextlib

from .promises.apart import Apart
from .relay import LOOPBACK
from .stamps import now

ROUTES = [
    "/",
    "/healthz",
    "/metrics",
    "/api/sources",
    "/api/implements",
    "/api/clients",
    "/api/search?of=A",
]


async def get(port: int, route: str) -> bytes | None:
    """The reply, if it says 200."""
    reader, writer = await asyncio.open_connection(LOOPBACK, port)
    try:
        head = f"GET {route} HTTP/1.1\r\nHost: {LOOPBACK}:{port}\r\nConnection: close\r\n\r\n"
        writer.write(head.encode())
        reply = await asyncio.wait_for(reader.read(), 3)
        return reply if reply.startswith(b"HTTP/1.1 200") else None
    finally:
        writer.close()


async def keep_looking(port: int, apart: Apart) -> None:
    while True:
        began = now()
        with contextlib.suppress(OSError, asyncio.TimeoutError):
            if all([await get(port, route) for route in ROUTES]):
                apart.note_done("web page", began)
        await asyncio.sleep(1)
