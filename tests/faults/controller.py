"""The simulated controller's program, and a look into its memory that bypasses the agent."""

import asyncio
import math
import struct
import subprocess
from dataclasses import dataclass
from pathlib import Path
from string import Template
from xml.etree import ElementTree

from .process import Process
from .relay import LOOPBACK
from .stamps import mark, now

RING = 32
HEADER = struct.Struct(">BBII")
WRITE, READ = 0, 1
# A scan that began so shortly before a freeze may have been the last.
LAST_SCAN = 0.2


def translate(binary: Path, folder: Path, url: str) -> Path:
    text = Template(Path(__file__).with_name("program.st").read_text())
    source, build = folder / "program.st", folder / "build"
    marks = {"mark_a": mark("plc/Main.A"), "mark_b": mark("plc/Main.B")}
    source.write_text(text.substitute(url=url, **marks))
    subprocess.run([binary, "translate", source, "-o", build], check=True, capture_output=True)
    return build


@dataclass
class Notes:
    """What the program has noted since the last look."""

    life: int
    locked: int
    orders: list[int]
    calls: list[tuple[int, int]]


class Controller:
    def __init__(self, process: Process, build: Path) -> None:
        self.process = process
        program = ElementTree.parse(build / "structure.xml").find(".//Program")
        self.addresses = {
            it.get("name"): int(it.get("address")[1:]) for it in program.findall("Variable")
        }
        self.first = self.addresses["Locked"]
        self.count = self.addresses["answers"] + RING - self.first
        self.seen = (0, 0, 0)
        self.past_lives: list[tuple[float, float, float]] = []
        process.on_death = lambda: self.past_lives.append((process.spawned, process.ready, now()))

    def moment_of(self, uptime: float) -> float | None:
        """The latest moment at which the controller's memory can have held this time."""
        process, lives = self.process, list(self.past_lives)
        if process.child:
            is_ready = process.ready > process.spawned
            lives.append((process.spawned, process.ready if is_ready else math.inf, now()))
        moments = [min(ready + uptime, end) for born, ready, end in lives if born + uptime <= end]
        moment, (frozen, thawed) = max(moments, default=None), process.last_freeze
        # After a thaw it may answer before it has scanned again.
        return thawed if moment is not None and frozen - LAST_SCAN < moment < thawed else moment

    async def look(self) -> Notes | None:
        life, port = self.process.lives, self.process.ports.get("direct")
        if port is None:
            return None
        try:
            memory = await self.exchange(port, life)
        except (OSError, asyncio.IncompleteReadError):
            return None

        def at(name: str, index: int = 0) -> int:
            return memory[self.addresses[name] - self.first + index % RING]

        _, orders, calls = self.seen if self.seen[0] == life else (life, 0, 0)
        self.seen = (life, at("orderCount"), at("doneCount"))
        new_orders = range(orders, at("orderCount"))[-RING:]
        new_calls = range(calls, at("doneCount"))[-RING:]
        return Notes(
            life,
            at("Locked"),
            [at("orders", index) for index in new_orders],
            [(at("done", index), at("answers", index)) for index in new_calls],
        )

    async def exchange(self, port: int, life: int) -> tuple[int, ...]:
        reader, writer = await asyncio.open_connection(LOOPBACK, port)
        try:
            writer.write(HEADER.pack(WRITE, 0, self.addresses["life"], 1) + struct.pack(">i", life))
            writer.write(HEADER.pack(READ, 0, self.first, self.count))
            # Doorbells come between the replies.
            while (await reader.readexactly(HEADER.size))[0] != READ:
                pass
            return struct.unpack(f">{self.count}i", await reader.readexactly(4 * self.count))
        finally:
            writer.close()
