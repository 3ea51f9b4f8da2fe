"""A TCP link that can be cut, delayed, corrupted and left half open.

The near side connects, and the far side listens.
"""

import asyncio
import socket
import struct
from collections import deque
from collections.abc import Callable

LOOPBACK = "127.0.0.1"
# Our kernel answers TCP's keep-alives, which a host that has forgotten the connection would reset.
ORPHAN_LIFE = 90
Tap = Callable[[bytes], None]
# It is given the bytes and whether they go to the far side, and returns what is sent instead.
Meddler = Callable[[bytes, bool], bytes]


class Relay:
    def __init__(self) -> None:
        # This keeps the port ours while the link is cut and nothing listens.
        self.holder = socket.socket()
        self.holder.bind((LOOPBACK, 0))
        self.holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self.port: int = self.holder.getsockname()[1]
        # None while the far side is dead, since its port may then be somebody else's.
        self.far_port: int | None = None
        self.delay = 0.0
        self.meddle: Meddler | None = None
        self.is_silent = False
        self.is_deaf = False
        self.tap_sent: Tap | None = None
        self.tap_handed: Tap | None = None
        self.ends: set[End] = set()
        self.connections = 0
        self.listener: asyncio.Server | None = None

    async def mend(self) -> None:
        self.delay, self.meddle, self.is_silent, self.is_deaf = 0.0, None, False, False
        if not self.listener:
            loop = asyncio.get_running_loop()
            self.listener = await loop.create_server(lambda: End(self), LOOPBACK, self.port)

    def cut(self) -> None:
        """Resets every connection, and refuses new ones."""
        if self.listener:
            self.listener.close()
            self.listener = None
        for end in list(self.ends):
            end.reset()

    def silence(self) -> None:
        """Leaves every connection half open: neither side is told that the other is gone."""
        self.is_silent = True
        for end in self.ends:
            end.orphan()

    def deafen(self) -> None:
        """Requests still arrive, but no reply does. That tempts a sender to try again."""
        self.is_deaf = True


class End(asyncio.Protocol):
    """One side of one connection."""

    def __init__(self, relay: Relay, near: "End | None" = None) -> None:
        self.relay = relay
        self.is_near = near is None
        self.other = near or End(relay, self)
        self.transport: asyncio.Transport | None = None
        self.is_orphan = False
        self.has_lost = False
        # What is on its way to this side, and when it is due. None closes.
        self.under_way: deque[tuple[float, bytes | None]] = deque()
        self.loop = asyncio.get_running_loop()

    def connection_made(self, transport) -> None:
        self.transport = transport
        self.relay.ends.add(self)
        if self.relay.is_silent:
            self.orphan()
        if not self.is_near:
            self.deliver()
        elif not self.is_orphan:
            self.relay.connections += 1
            self.dialling = self.loop.create_task(self.dial())

    async def dial(self) -> None:
        try:
            if self.relay.far_port is None:
                raise ConnectionRefusedError
            await self.loop.create_connection(lambda: self.other, LOOPBACK, self.relay.far_port)
        except OSError:
            self.reset()

    def data_received(self, data: bytes) -> None:
        relay = self.relay
        if self.is_near and relay.tap_sent:
            relay.tap_sent(data)
        if relay.is_deaf and not self.is_near:
            # TCP leaves no hole in a stream, so this connection is done for.
            self.has_lost = self.other.has_lost = True
        elif self.has_lost and not relay.is_deaf:
            self.reset()
        elif not self.is_orphan:
            self.other.post(data)
        elif not relay.is_silent:
            # The network is back, and the other host knows nothing of this connection.
            self.reset()

    def orphan(self) -> None:
        self.is_orphan = True
        self.loop.call_later(ORPHAN_LIFE, self.reset)

    def connection_lost(self, _error) -> None:
        self.relay.ends.discard(self)
        if not self.is_orphan:
            self.other.post(None)

    def post(self, data: bytes | None) -> None:
        self.under_way.append((self.loop.time() + self.relay.delay, data))
        if len(self.under_way) == 1:
            self.deliver()

    def deliver(self) -> None:
        while self.under_way and self.transport:
            due, data = self.under_way[0]
            if due > self.loop.time():
                self.loop.call_at(due, self.deliver)
                return
            self.under_way.popleft()
            if data is None:
                self.transport.close()
            elif not self.transport.is_closing():
                self.write(data)

    def write(self, data: bytes) -> None:
        if self.is_near and self.relay.tap_handed:
            self.relay.tap_handed(data)
        meddle = self.relay.meddle
        self.transport.write(meddle(data, not self.is_near) if meddle else data)

    def reset(self) -> None:
        if self.transport and not self.transport.is_closing():
            line = self.transport.get_extra_info("socket")
            line.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            self.transport.abort()
