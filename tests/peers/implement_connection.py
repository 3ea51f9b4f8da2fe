"""How implement.py finds a task controller, hands over its pool, and stays connected."""

import asyncio
import time
from collections.abc import Callable

from implement_machine import LOCALIZATION, Machine
from isobus_node import (
    ACKNOWLEDGE,
    CLAIM,
    EVERYONE,
    LONGEST_TP,
    PROCESS_DATA,
    Node,
    TransferFailed,
    is_task_controller,
    little,
    unsigned,
)

WORKING_SET_MASTER, LANGUAGE = 0xFE0D, 0xFE0F
STATUS, NO_LABEL = 0xFE, b"\xff" * 7
REPLY_SECONDS, HEARTBEAT_SECONDS, SILENCE_SECONDS = 2, 2, 6


class Refused(Exception):
    pass


class Connection:
    def __init__(self, node: Node, machine: Machine, version: int) -> None:
        self.node = node
        self.machine = machine
        self.own_version = self.version = version
        self.controller: int | None = None
        self.last_status = 0.0
        self.is_active = self.is_task_running = False
        self.activations = 0
        self.uploads: list[str] = []
        self.complaints: list[str] = []
        self.replies: asyncio.Queue[bytes] = asyncio.Queue()
        self.tasks: list[asyncio.Task[None]] = []
        self.on_process_data: Callable[[bytes], None] = lambda data: None
        self.on_reset: Callable[[], None] = lambda: None
        node.on_message = self.take

    @property
    def address(self) -> int | None:
        """That of the chosen task controller, which is known by its NAME."""
        return next((at for at, name in self.node.names.items() if name == self.controller), None)

    def tell(self, data: bytes) -> None:
        if self.address is not None:
            self.node.send_frame(PROCESS_DATA, self.address, data)

    def drop(self) -> None:
        for task in self.tasks:
            task.cancel()
        self.controller = None
        self.is_active = self.is_task_running = False
        self.on_reset()

    def connect_again(self) -> None:
        if self.version >= 4:
            self.tell(b"\x81\x00")
        self.is_active = False
        self.tasks.append(asyncio.create_task(self.connect()))

    def take(self, pgn: int, source: int, data: bytes) -> None:
        if pgn == PROCESS_DATA and data[0] == STATUS:
            self.take_status(source, data)
        elif source != self.address:
            return
        elif pgn == ACKNOWLEDGE:
            if (data[0], data[4], unsigned(data[5:])) == (1, self.node.address, PROCESS_DATA):
                self.drop()
        elif pgn != PROCESS_DATA:
            return
        elif data[0] == 0x00:
            sections = len(self.machine.valves)
            self.tell(bytes([0x10, self.own_version, 0xFF, 0b10111, 0, 1, sections, 1]))
        elif data[0] & 15 < 2:
            self.replies.put_nowait(data)
        elif self.is_active:
            self.on_process_data(data)

    def take_status(self, source: int, data: bytes) -> None:
        name = self.node.names.get(source)
        if name is None:
            self.node.request(CLAIM, source)
            return
        if self.controller is None and is_task_controller(name):
            self.controller = name
            self.tasks = [asyncio.create_task(work) for work in (self.connect(), self.beat())]
        if name != self.controller:
            return
        self.last_status = time.monotonic()
        if not data[4] & 8 and data[5:7] != b"\0\0":
            self.complaints.append(f"an idle status names a client: {data.hex()}")
        if self.is_task_running != bool(data[4] & 1):
            self.is_task_running = not self.is_task_running
            self.on_reset()

    async def beat(self) -> None:
        while time.monotonic() - self.last_status < SILENCE_SECONDS:
            self.tell(b"\xff\xff\xff\xff" + little(self.is_task_running, 4))
            left = self.last_status + SILENCE_SECONDS - time.monotonic()
            await asyncio.sleep(min(HEARTBEAT_SECONDS, left))
        self.drop()

    async def connect(self) -> None:
        self.node.send_frame(WORKING_SET_MASTER, EVERYONE, b"\x01")
        await asyncio.sleep(0)
        try:
            await self.introduce()
        except Refused as refusal:
            self.complaints.append(f"refused: {refusal}")
        except (asyncio.TimeoutError, TransferFailed):
            self.drop()

    async def introduce(self) -> None:
        offer = await self.ask(b"\x00")
        self.version = min(self.own_version, offer[1])
        if not offer[3] & 16 or offer[6] < len(self.machine.valves):
            raise Refused(f"too few sections in {offer.hex()}")
        self.node.request(LANGUAGE, self.address if self.version >= 4 else EVERYONE)
        label = self.machine.label + (self.machine.extension if self.version >= 4 else b"")
        held = (await self.ask(b"\x01" + (label if self.version >= 4 else NO_LABEL)))[1:]
        if held != label or (await self.ask(b"\x21"))[1:] != LOCALIZATION:
            if held != NO_LABEL:
                await self.ask(b"\xa1")
            await self.upload(self.machine.pool(self.version))
        # The first requests may follow the reply at once.
        self.is_active = True
        await self.demand(b"\x81\xff")
        self.activations += 1

    async def upload(self, pool: bytes) -> None:
        await self.demand(b"\x41" + little(len(pool), 4))
        result = await self.demand(b"\x61" + pool)
        if unsigned(result[2:6]) != len(pool):
            raise Refused(f"{len(pool)} bytes were answered by {result.hex()}")
        self.uploads.append("TP" if len(pool) < LONGEST_TP else "ETP")

    async def demand(self, message: bytes) -> bytes:
        reply = await self.ask(message)
        if reply[1] != 0:
            raise Refused(reply.hex())
        return reply

    async def ask(self, message: bytes) -> bytes:
        """The first byte of a reply is that of its request with the next sub-command."""
        if self.address is None:
            raise TransferFailed("the task controller has lost its address")
        self.replies = asyncio.Queue()
        await self.node.send(PROCESS_DATA, self.address, message)
        while True:
            reply = await asyncio.wait_for(self.replies.get(), REPLY_SECONDS)
            if reply[0] == message[0] + 0x10:
                return reply
