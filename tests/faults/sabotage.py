"""Ways to break each promise from outside the agent, which show that the checkers can fail."""

import asyncio
import socket
from collections.abc import Callable
from dataclasses import dataclass

from .configuration import named
from .plant import Plant
from .relay import LOOPBACK
from .watch import Watch

# Places in a frame of Modbus TCP.
UNIT, FUNCTION, DATA = 6, 7, 9
READ, WRITE = 3, 16
READ_OF_A = bytes([1, READ, 0, 0, 0, 4])
# A busy machine puts a finding off, since the checkers allow for its load.
ENOUGH = 120


def serve_old_replies(plant: Plant, kept: slice = slice(None)) -> None:
    """Tag A keeps these bytes of its first reply."""
    request, first = b"", b""

    def meddle(data: bytes, is_to_far: bool) -> bytes:
        nonlocal request, first
        if is_to_far:
            request = data[UNIT:]
        elif request == READ_OF_A:
            value = bytearray(data[DATA:])
            first = first or bytes(value)
            value[kept] = first[kept]
            return data[:DATA] + value
        return data

    plant.links["tcp"].meddle = meddle


def tear_values(plant: Plant) -> None:
    serve_old_replies(plant, slice(4))


def replay_writes(plant: Plant) -> None:
    link = plant.links["tcp"]

    def meddle(data: bytes, is_to_far: bool) -> bytes:
        if is_to_far and data[FUNCTION] == WRITE:
            with socket.create_connection((LOOPBACK, link.far_port)) as second:
                second.sendall(data)
                second.recv(64)
        return data

    link.meddle = meddle


def confirm_lost_writes(plant: Plant) -> None:
    write = b""

    def meddle(data: bytes, is_to_far: bool) -> bytes:
        nonlocal write
        if is_to_far:
            write = data if data[FUNCTION] == WRITE else b""
        if not write:
            return data
        # The device gets a read in its place, and the agent the write's echo.
        return write[:4] + b"\0\6" + (READ_OF_A if is_to_far else write[UNIT : UNIT + 6])

    plant.links["tcp"].meddle = meddle


def stall_witness_too(plant: Plant) -> None:
    plant.links["tcp"].silence()
    plant.links["witness"].silence()


def let_listener_ask(plant: Plant) -> None:
    named(plant.configuration, "bus", "listen")["role"] = "ask"


def unlock_tag(plant: Plant) -> None:
    tags = plant.folder / "long.csv"
    tags.write_text(tags.read_text().replace("40023,DINT,r", "40023,DINT,rw"))


@dataclass(frozen=True)
class Sabotage:
    act: Callable[[Plant], None]
    victim: str = "tcp"
    is_in_configuration: bool = False

    async def run(self, watch: Watch) -> None:
        await watch.await_recovery()
        if not self.is_in_configuration:
            watch.account.log("everything works")
            watch.apart.sick.add(self.victim)
            self.act(watch.plant)
        await asyncio.sleep(ENOUGH)


SABOTAGES = {
    "old-replies": Sabotage(serve_old_replies),
    "torn-values": Sabotage(tear_values),
    "replayed-writes": Sabotage(replay_writes),
    "lost-writes": Sabotage(confirm_lost_writes),
    "stalled-witness": Sabotage(stall_witness_too),
    "talking-listener": Sabotage(let_listener_ask, "listen", is_in_configuration=True),
    "unlocked-tag": Sabotage(unlock_tag, is_in_configuration=True),
}
