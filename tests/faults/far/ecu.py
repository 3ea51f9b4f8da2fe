"""A tractor on each of the buses, whose two distances are stamps.

ecu.py PORT BUS...
"""

import socket
import struct
import sys
import time

from ..stamps import now, short_stamp

DISTANCES = {"Tractor.WheelDistance": 0x0CFE48F0, "Tractor.GroundDistance": 0x0CFE49F0}


def join(port: int, bus: str) -> socket.socket:
    line = socket.create_connection(("127.0.0.1", port), timeout=1)
    line.recv(64)
    for step in [f"< open {bus} >", "< rawmode >"]:
        line.sendall(step.encode())
        if not line.recv(6).startswith(b"< ok"):
            raise ConnectionError
    line.setblocking(False)
    return line


def broadcast(line: socket.socket, bus: str) -> None:
    for tag, identifier in DISTANCES.items():
        data = struct.pack("<HIH", 0, short_stamp(f"{bus}/{tag}", now()), 0xFFFF)
        line.sendall(f"< send {identifier:08X} 8 {data.hex(' ')} >".encode())
    try:
        if not line.recv(1 << 20):
            raise ConnectionError
    except BlockingIOError:
        pass


def drive(port: int, buses: list[str]) -> None:
    print("driving")
    while True:
        try:
            lines = {bus: join(port, bus) for bus in buses}
            while True:
                for bus, line in lines.items():
                    broadcast(line, bus)
                time.sleep(0.1)
        except OSError:
            time.sleep(0.1)


if __name__ == "__main__":
    drive(int(sys.argv[1]), sys.argv[2:])
