"""A controller that knows only the gateway messages, written from their description alone.

It prints its link, then answers each line of standard input with one line, and ends with its input.

    set ADDRESS NUMBER   stores an item, at an address such as I100 or F3
    get ADDRESS          an item
    writes               how many write requests have arrived
    behave MANNER        from now on: well, dribble (a byte at a time), hang, close,
                         garbage, wrong-echo or huge-count
"""

import socket
import socketserver
import struct
import sys
import threading
from collections import defaultdict

HEADER = struct.Struct(">BBII")
WRITE, REFUSED, OUT_OF_RANGE = 0, 0x80, 3
ITEMS = 1000
FORMATS = ["i", "d"]


class Controller(socketserver.ThreadingTCPServer):
    daemon_threads = True

    def __init__(self) -> None:
        super().__init__(("127.0.0.1", 0), Connection)
        self.memories: list[dict[int, float]] = [defaultdict(int), defaultdict(float)]
        self.write_count = 0
        self.manner = "well"

    def obey(self, command: str, *arguments: str) -> object:
        if command == "behave":
            self.manner = arguments[0]
            return self.manner
        if command == "writes":
            return self.write_count
        is_float = arguments[0][0] == "F"
        memory, index = self.memories[is_float], int(arguments[0][1:])
        if command == "set":
            memory[index] = float(arguments[1]) if is_float else int(arguments[1])
        return memory[index]

    def handle_error(self, request: object, client_address: object) -> None:
        if not isinstance(sys.exc_info()[1], ConnectionError):
            super().handle_error(request, client_address)


class Connection(socketserver.StreamRequestHandler):
    server: Controller

    def handle(self) -> None:
        self.connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        while len(header := self.rfile.read(HEADER.size)) == HEADER.size:
            reply = self.carry_out(header)
            kind, memory, first, count = HEADER.unpack(header)
            data = reply[HEADER.size :]
            match self.server.manner:
                case "well":
                    self.wfile.write(reply)
                case "dribble":
                    for byte in reply:
                        self.wfile.write(bytes([byte]))
                case "garbage":
                    self.wfile.write(b"HTTP/1.1 400 Bad Request\r\n\r\n")
                case "wrong-echo":
                    self.wfile.write(HEADER.pack(kind, memory, first + 1, count) + data)
                case "huge-count":
                    self.wfile.write(HEADER.pack(kind, memory, first, 0xFFFFFFFF) + data)
                case "close":
                    return

    def carry_out(self, header: bytes) -> bytes:
        kind, memory, first, count = HEADER.unpack(header)
        items = struct.Struct(f">{count}{FORMATS[memory]}")
        values = items.unpack(self.rfile.read(items.size)) if kind == WRITE else ()
        self.server.write_count += kind == WRITE
        if first + count > ITEMS:
            return HEADER.pack(kind | REFUSED, memory, first, OUT_OF_RANGE)
        stored = self.server.memories[memory]
        if kind == WRITE:
            stored.update(enumerate(values, first))
            return header
        return header + items.pack(*(stored[first + offset] for offset in range(count)))


def main() -> None:
    controller = Controller()
    threading.Thread(target=controller.serve_forever, daemon=True).start()
    print(f"gateway+tcp://127.0.0.1:{controller.server_address[1]}")
    for line in sys.stdin:
        print(controller.obey(*line.split()))


if __name__ == "__main__":
    main()
