"""Clients that come, subscribe, and go in every way that clients do."""

import asyncio
import contextlib
import ctypes
import itertools
import socket
import struct
from datetime import timedelta

from asyncua.ua.uaerrors import BadNodeIdUnknown

from .connection import LOST, Connection
from .watch import Watch

SO_ATTACH_FILTER = 26
RETURN_NOTHING = struct.pack("HBBI", 0x06, 0, 0, 0)
FAREWELLS = ["cleanly", "by a reset", "cleanly", "by deleting first", "cleanly", "by vanishing"]
TAGS = ["witness/A", "witness/B", "tcp/A", "rtu/B", "plc/Main.A", "web/A"]
# An upstream that a reload has changed starts anew, and has no nodes for a moment.
MIRRORED = "upstream/A"


def unplug(connection: Connection) -> socket.socket:
    """Makes its socket drop every packet, as a host does that has lost its power."""
    line = connection.transport.get_extra_info("socket").dup()
    program = ctypes.create_string_buffer(RETURN_NOTHING)
    line.setsockopt(
        socket.SOL_SOCKET, SO_ATTACH_FILTER, struct.pack("HP", 1, ctypes.addressof(program))
    )
    return line


class Visitors:
    def __init__(self, watch: Watch) -> None:
        self.plant, self.account = watch.plant, watch.account
        self.farewells = itertools.cycle(FAREWELLS)
        # To close these would tell the agent.
        self.unplugged: list[socket.socket] = []

    async def visit(self) -> None:
        connection = Connection(self.plant.agent.ports["server"])
        farewell = next(self.farewells)
        try:
            await connection.open()
            subscription = await connection.subscribe(TAGS, lambda _: None)
            if connection.knows(MIRRORED):
                with contextlib.suppress(BadNodeIdUnknown):
                    await connection.subscribe([MIRRORED], lambda _: None)
            await connection.client.nodes.objects.get_children()
            # It leaves a continuation point behind.
            end = self.plant.clock.now()
            await connection.history(TAGS[0], end - timedelta(minutes=2), end)
            await asyncio.sleep(1.5)
            await self.leave(connection, farewell, subscription)
            self.account.counts[f"clients that left {farewell}"] += 1
        except LOST as error:
            self.account.fail("a visitor was not served", repr(error))
        with contextlib.suppress(*LOST):
            await connection.drop()

    async def leave(self, connection: Connection, farewell: str, subscription: int) -> None:
        match farewell:
            case "by vanishing":
                self.unplugged.append(unplug(connection))
            case "by deleting first":
                await connection.services.delete_subscriptions([subscription])
                await connection.client.disconnect()
            case "cleanly":
                await connection.client.disconnect()
