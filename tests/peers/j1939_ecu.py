"""A controller on the J1939 stack of can-j1939, written from docs/gateway-protocol.md.

Its arguments are a socketcand link, its NAME and its address in hex, and how many frames it
takes for one CTS. It prints `ready`, then answers each line of standard input with one line, and
ends with its input. Besides `set`, `get` and `writes` of controller.py, it takes:

    behave MANNER           from now on: well, mute (a write is applied and not answered), or noisy
                            (each reply follows messages that must be dropped, with items of -1)
    senders PGN             the addresses that have sent that PGN to it or to all, in hex
    ask ADDRESS MESSAGE...  plays the agent: sends a message in hex, and gives the reply's
"""

import queue
import random
import sys
import threading
import time
import zlib
from collections import defaultdict
from urllib.parse import urlsplit

import j1939
from controller import HEADER_BYTES, WRITE, Controller

PROPRIETARY_A = 0xEF00
UNNAMED, NAMED = b"\xffU", b"\xffN"
PATIENCE_SECONDS = 60


def seal(marker: bytes, name: int, packet: bytes) -> bytes:
    unsent = name.to_bytes(8, "little") if marker == NAMED else b""
    return marker + packet + zlib.crc32(unsent + marker + packet).to_bytes(4, "little")


class Ecu:
    def __init__(self, link: str, name: int, address: int, window: int) -> None:
        url = urlsplit(link)
        self.name = name
        self.controller = Controller({})
        self.last_write: bytes | None = None
        self.sequence = random.getrandbits(31)
        self.senders: dict[int, set[int]] = defaultdict(set)
        self.requests: queue.Queue[tuple[int, bytes, bytes]] = queue.Queue()
        self.replies: queue.Queue[bytes] = queue.Queue()

        stack = j1939.ElectronicControlUnit(max_cmdt_packets=window)
        stack.connect(
            interface="socketcand",
            host=url.hostname,
            port=url.port,
            channel=url.path.lstrip("/"),
            tcp_tune=True,
        )
        self.node = stack.add_ca(name=j1939.Name(value=name), device_address=address)
        self.node.subscribe(self.receive)
        self.node.start()
        while self.node.state != j1939.ControllerApplication.State.NORMAL:
            time.sleep(0.01)

    def receive(self, _priority: int, pgn: int, source: int, _time: float, data: list[int]) -> None:
        self.senders[pgn & 0x3FF00].add(source)
        marker, packet = bytes(data[:2]), bytes(data[2:-4])
        is_sound = marker in (UNNAMED, NAMED) and seal(marker, self.name, packet) == bytes(data)
        if pgn == PROPRIETARY_A and is_sound and len(packet) >= 5 + HEADER_BYTES:
            if packet.startswith(b"A"):
                self.requests.put((source, marker, packet))
            else:
                self.replies.put(packet)

    def send(self, destination: int, data: bytes) -> None:
        # The stack declines while its last transfer to that address is under way.
        while not self.node.send_pgn(0, PROPRIETARY_A >> 8, destination, 7, list(data)):
            time.sleep(0.001)

    def serve_forever(self) -> None:
        while True:
            self.answer(*self.requests.get())

    def answer(self, source: int, marker: bytes, packet: bytes) -> None:
        sequence, header, data = packet[1:5], packet[5:15], packet[15:]
        if header[0] == WRITE:
            if sequence == self.last_write:
                return
            self.last_write = sequence
        message = self.controller.carry_out(header, lambda _: data)
        if self.controller.manner == "noisy":
            wrong = message[:HEADER_BYTES].ljust(len(message), b"\xff")
            late = bytes([sequence[0] ^ 1]) + sequence[1:]
            self.send(source, b"C" + sequence + wrong)
            self.send(source, seal(NAMED, self.name + 1, b"C" + sequence + wrong))
            self.send(source, seal(marker, self.name, b"C" + late + wrong))
        if self.controller.manner != "mute" or header[0] != WRITE:
            self.send(source, seal(marker, self.name, b"C" + sequence + message))

    def ask(self, destination: int, message: bytes) -> bytes:
        self.sequence += 1
        sequence = self.sequence.to_bytes(4, "big")
        self.send(destination, seal(UNNAMED, 0, b"A" + sequence + message))
        reply = self.replies.get(timeout=PATIENCE_SECONDS)
        return reply.removeprefix(b"C" + sequence)

    def obey(self, command: str, *arguments: str) -> object:
        if command == "senders":
            return [f"{source:02X}" for source in sorted(self.senders[int(arguments[0], 16)])]
        if command == "ask":
            reply = self.ask(int(arguments[0], 16), bytes.fromhex("".join(arguments[1:])))
            return reply.hex().upper()
        return self.controller.obey(command, *arguments)


def main() -> None:
    link, name, address, window = sys.argv[1:]
    ecu = Ecu(link, int(name, 16), int(address, 16), int(window))
    threading.Thread(target=ecu.serve_forever, daemon=True).start()
    print("ready")
    for line in sys.stdin:
        print(ecu.obey(*line.split()))


if __name__ == "__main__":
    main()
