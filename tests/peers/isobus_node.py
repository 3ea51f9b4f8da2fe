"""A control function on python-can: its address claim, and long messages by TP and ETP.

Like the peers that build on it, it shares no code with uagraft.
"""

import asyncio
import sys
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from urllib.parse import urlsplit

import can

EVERYONE, NOBODY = 255, 254
ACKNOWLEDGE, REQUEST, CLAIM, PROCESS_DATA = 0xE800, 0xEA00, 0xEE00, 0xCB00
TP_CONTROL, TP_DATA, ETP_CONTROL, ETP_DATA = 0xEC00, 0xEB00, 0xC800, 0xC700
TP_RTS, TP_CTS, TP_END, ABORT = 0x10, 0x11, 0x13, 0xFF
ETP_RTS, ETP_CTS, ETP_OFFSET, ETP_END = 0x14, 0x15, 0x16, 0x17
LONGEST_TP = 1785
# Fewer than a receiver usually allows, as with a widespread stack.
MOST_PACKETS_AT_ONCE = 16
CLAIM_SECONDS = 0.25
TRANSFER_SECONDS = 1.25


class TransferFailed(Exception):
    pass


def little(number: int, size: int) -> bytes:
    return (number % 256**size).to_bytes(size, "little")


def unsigned(data: bytes) -> int:
    return int.from_bytes(data, "little")


def is_task_controller(name: int) -> bool:
    group, device_class, function = name >> 60 & 7, name >> 49 & 127, name >> 40 & 255
    return (group, device_class, function) == (2, 0, 130)


@dataclass
class Incoming:
    pgn: int
    size: int
    packets: int
    data: bytearray = field(default_factory=bytearray)


class Node:
    def __init__(self, link: str, name: int, address: int) -> None:
        url = urlsplit(link)
        self.bus = can.Bus(
            interface="socketcand",
            host=url.hostname,
            port=url.port,
            channel=url.path.lstrip("/"),
            tcp_tune=True,
        )
        self.name = name
        self.address = address
        self.has_claimed = False
        self.names: dict[int, int] = {}
        self.record: list[str] = []
        self.on_message: Callable[[int, int, bytes], None] = lambda pgn, source, data: None
        self.incoming: dict[int, Incoming] = {}
        self.transfer_replies: asyncio.Queue[bytes] = asyncio.Queue()
        loop = asyncio.get_running_loop()
        threading.Thread(target=self.listen, args=[loop], daemon=True).start()

    def listen(self, loop: asyncio.AbstractEventLoop) -> None:
        for frame in self.bus:
            loop.call_soon_threadsafe(self.take_frame, frame.arbitration_id, bytes(frame.data))

    def request_claims(self) -> None:
        self.send_raw(6 << 26 | (REQUEST | EVERYONE) << 8 | NOBODY, little(CLAIM, 3))

    async def claim(self) -> None:
        self.request_claims()
        await asyncio.sleep(CLAIM_SECONDS)
        if self.address in self.names:
            self.move()
        self.announce()
        await asyncio.sleep(CLAIM_SECONDS)

    def move(self) -> None:
        self.address = next(free for free in range(128, 248) if free not in self.names)

    def announce(self) -> None:
        self.has_claimed = True
        self.send_frame(CLAIM, EVERYONE, little(self.name, 8))

    def request(self, pgn: int, to: int) -> None:
        self.send_raw(6 << 26 | (REQUEST | to) << 8 | self.address, little(pgn, 3))

    def send_raw(self, identifier: int, data: bytes) -> None:
        self.bus.send(can.Message(arbitration_id=identifier, data=data, is_extended_id=True))

    def send_frame(self, pgn: int, to: int, data: bytes, priority: int = 6) -> None:
        group = pgn if pgn >= 0xF000 else pgn | to
        self.send_raw(priority << 26 | group << 8 | self.address, data.ljust(8, b"\xff"))

    def send_control(self, control: int, to: int, head: bytes, pgn: int) -> None:
        self.send_frame(control, to, head.ljust(5, b"\xff") + little(pgn, 3), 7)

    async def send(self, pgn: int, to: int, data: bytes) -> None:
        if len(data) <= 8:
            self.send_frame(pgn, to, data)
            return
        packets = [data[start : start + 7] for start in range(0, len(data), 7)]
        self.transfer_replies = asyncio.Queue()
        if len(data) <= LONGEST_TP:
            head = bytes([TP_RTS, *little(len(data), 2), len(packets), MOST_PACKETS_AT_ONCE])
            self.send_control(TP_CONTROL, to, head, pgn)
        else:
            self.send_control(ETP_CONTROL, to, bytes([ETP_RTS, *little(len(data), 4)]), pgn)
        while True:
            reply = await asyncio.wait_for(self.transfer_replies.get(), TRANSFER_SECONDS)
            stated = {TP_END: unsigned(reply[1:3]), ETP_END: unsigned(reply[1:5])}
            if stated.get(reply[0]) == len(data):
                return
            if reply[0] == TP_CTS and reply[1] <= MOST_PACKETS_AT_ONCE:
                for number in range(reply[2], reply[2] + reply[1]):
                    self.send_frame(TP_DATA, to, bytes([number]) + packets[number - 1], 7)
            elif reply[0] == ETP_CTS:
                offset = unsigned(reply[2:5]) - 1
                block = packets[offset : offset + min(reply[1], MOST_PACKETS_AT_ONCE)]
                self.send_block(pgn, to, offset, block)
            else:
                raise TransferFailed(reply.hex())

    def send_block(self, pgn: int, to: int, offset: int, block: list[bytes]) -> None:
        if block:
            head = bytes([ETP_OFFSET, len(block), *little(offset, 3)])
            self.send_control(ETP_CONTROL, to, head, pgn)
        for sequence, packet in enumerate(block, 1):
            self.send_frame(ETP_DATA, to, bytes([sequence]) + packet, 7)

    def take_frame(self, identifier: int, data: bytes) -> None:
        self.record.append(f"{identifier:08X}#{data.hex().upper()}")
        source, pgn, to = identifier & 255, identifier >> 8 & 0x3FFFF, EVERYONE
        if pgn & 0xFF00 < 0xF000:
            pgn, to = pgn & 0x3FF00, pgn & 255
        if to not in (EVERYONE, self.address):
            return
        if pgn == CLAIM:
            self.take_claim(source, unsigned(data))
        elif not self.has_claimed:
            return
        elif pgn == REQUEST and unsigned(data[:3]) == CLAIM:
            self.announce()
        elif pgn == TP_CONTROL and data[0] == TP_RTS:
            self.incoming[source] = Incoming(unsigned(data[5:]), unsigned(data[1:3]), data[3])
            self.allow_packet(source, 1)
        elif pgn in (TP_CONTROL, ETP_CONTROL) and to != EVERYONE:
            self.transfer_replies.put_nowait(data)
        elif pgn == TP_DATA and to != EVERYONE and source in self.incoming:
            self.take_packet(source, data)
        else:
            self.on_message(pgn, source, data)

    def take_claim(self, source: int, name: int) -> None:
        self.names = {address: it for address, it in self.names.items() if it != name}
        is_contest = self.has_claimed and source == self.address
        if source != NOBODY and not (is_contest and self.name < name):
            self.names[source] = name
        if is_contest:
            if name < self.name:
                self.move()
            self.announce()

    def allow_packet(self, source: int, number: int) -> None:
        self.send_control(TP_CONTROL, source, bytes([TP_CTS, 1, number]), self.incoming[source].pgn)

    def take_packet(self, source: int, data: bytes) -> None:
        message = self.incoming[source]
        message.data += data[1:]
        if data[0] < message.packets:
            self.allow_packet(source, data[0] + 1)
            return
        del self.incoming[source]
        head = bytes([TP_END, *little(message.size, 2), message.packets])
        self.send_control(TP_CONTROL, source, head, message.pgn)
        self.on_message(message.pgn, source, bytes(message.data[: message.size]))


async def obey(peer: object) -> None:
    """Answers each line of standard input by the peer's method `do_` and its first word."""
    print("ready")
    while line := await asyncio.to_thread(sys.stdin.readline):
        command, *arguments = line.split()
        answer = getattr(peer, f"do_{command}")(*arguments)
        if asyncio.iscoroutine(answer):
            answer = await answer
        print("ok" if answer is None else answer)
