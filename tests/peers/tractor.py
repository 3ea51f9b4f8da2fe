"""A tractor with a GNSS receiver, which drives straight lines and is steered through standard input.

Its argument says where the receiver reports:

    socketcand://...   on that bus, through python-can, by NMEA 2000
    tcp                by NMEA 0183, to whoever connects to the address that it prints
    a device's path    by NMEA 0183, on that serial line

It prints `ready`, then answers each line with one line, and ends with its input:

    place LAT LON COURSE   stands there, heading so many degrees from north
    drive METRES SPEED     drives so much further at so many m/s, and stands
    driven                 the metres since it was placed, or `driving`
    quality CODE           reports this kind of fix in GGA
    freeze, mute, report   repeats its last position, says nothing, or works again
    hangup                 closes its TCP connections
    settings DDI           each new value that the bus has set for that DDI, as a JSON list of
                           [metres driven, value]
"""

import contextlib
import functools
import json
import math
import operator
import socket
import struct
import sys
import threading
import time
from datetime import datetime, timezone
from urllib.parse import urlsplit

import can
import serial
from geodesy import travel

INTERVAL_SECONDS = 0.1
RECEIVER, TRACTOR = 0x1C, 0xF0
RAPID_POSITION, COURSE_AND_SPEED, GROUND_SPEED = 129025, 129026, 65097
PROCESS_DATA, TASK_CONTROLLER_STATUS = 0xCB, 0xFE
VALUE, SET_VALUE_AND_ACKNOWLEDGE = 0x3, 0xA


class Tractor:
    def __init__(self) -> None:
        self.origin: tuple[float, float] | None = None
        self.course = self.speed = self.start = self.goal = self.set_off = 0.0
        self.quality = 4

    def distance(self) -> float:
        return min(self.goal, self.start + self.speed * (time.monotonic() - self.set_off))


class Bus(can.Listener):
    def __init__(self, link: str, tractor: Tractor) -> None:
        url = urlsplit(link)
        self.bus = can.Bus(url.path[1:], "socketcand", host=url.hostname, port=url.port)
        self.tractor = tractor
        self.task_controller: int | None = None
        self.settings: dict[int, list[tuple[float, int]]] = {}
        self.notifier = can.Notifier(self.bus, [self])

    def report(self, latitude: float, longitude: float, speed: float) -> None:
        course = round(math.radians(self.tractor.course) * 1e4)
        position = struct.pack("<ii", round(latitude * 1e7), round(longitude * 1e7))
        motion = struct.pack("<BBHHH", 0xFF, 0xFC, course, round(speed * 100), 0xFFFF)
        self.send(COURSE_AND_SPEED, RECEIVER, motion)
        self.send(RAPID_POSITION, RECEIVER, position)
        self.send(GROUND_SPEED, TRACTOR, struct.pack("<HIBB", round(speed * 1000), 0, 0xFF, 0xFD))

    def send(self, pgn: int, source: int, data: bytes) -> None:
        self.bus.send(can.Message(arbitration_id=3 << 26 | pgn << 8 | source, data=data))

    def on_message_received(self, message: can.Message) -> None:
        if message.arbitration_id >> 16 & 0x3FF != PROCESS_DATA:
            return
        source = message.arbitration_id & 0xFF
        command, _, ddi, value = struct.unpack("<BBHi", message.data)
        if command == TASK_CONTROLLER_STATUS:
            self.task_controller = source
        elif source == self.task_controller and command & 0xF in (VALUE, SET_VALUE_AND_ACKNOWLEDGE):
            seen = self.settings.setdefault(ddi, [])
            if not seen or seen[-1][1] != value:
                seen.append((self.tractor.distance(), value))


class Nmea:
    def __init__(self, line: str, tractor: Tractor) -> None:
        self.tractor = tractor
        self.clients: list[socket.socket] = []
        self.port = None if line == "tcp" else serial.Serial(line)
        if not self.port:
            server = socket.create_server(("127.0.0.1", 0))
            print(f"nmea+tcp://127.0.0.1:{server.getsockname()[1]}")
            threading.Thread(target=self.accept, args=[server], daemon=True).start()

    def accept(self, server: socket.socket) -> None:
        while True:
            client, _ = server.accept()
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self.clients.append(client)

    def hang_up(self) -> None:
        while self.clients:
            self.clients.pop().close()

    def report(self, latitude: float, longitude: float, speed: float) -> None:
        clock = datetime.now(timezone.utc).strftime("%H%M%S.%f")[:9]
        place = f"{angle(latitude, 2, 'NS')},{angle(longitude, 3, 'EW')}"
        motion = f"{self.tractor.course:.1f},T,,M,{speed * 3600 / 1852:.3f},N,{speed * 3.6:.3f},K"
        data = sentence(f"GNGGA,{clock},{place},{self.tractor.quality},12,0.8,80.0,M,45.0,M,,")
        data += sentence(f"GNVTG,{motion},D")
        if self.port:
            self.port.write(data)
        for client in self.clients:
            with contextlib.suppress(OSError):
                client.sendall(data)


def angle(value: float, digits: int, sides: str) -> str:
    degrees, minutes = divmod(round(abs(value) * 60, 7), 60)
    return f"{int(degrees):0{digits}}{minutes:010.7f},{sides[value < 0]}"


def sentence(body: str) -> bytes:
    return f"${body}*{functools.reduce(operator.xor, body.encode()):02X}\r\n".encode()


class Cab:
    def __init__(self, line: str) -> None:
        self.tractor = Tractor()
        self.receiver = (Bus if line.startswith("socketcand") else Nmea)(line, self.tractor)
        self.mode = "report"
        self.lock = threading.Lock()

    def keep_reporting(self) -> None:
        tractor = self.tractor
        while True:
            with self.lock:
                if tractor.origin and self.mode != "mute":
                    if self.mode != "freeze":
                        position = travel(tractor.origin, tractor.course, tractor.distance())
                    is_moving = tractor.distance() < tractor.goal
                    self.receiver.report(*position, tractor.speed if is_moving else 0.0)
            time.sleep(INTERVAL_SECONDS)

    def answer(self, words: list[str]) -> str:
        tractor = self.tractor
        match words:
            case ["place", latitude, longitude, course]:
                tractor.origin, tractor.course = (float(latitude), float(longitude)), float(course)
                tractor.start = tractor.goal = 0.0
            case ["drive", metres, speed]:
                tractor.start, tractor.set_off = tractor.distance(), time.monotonic()
                tractor.goal, tractor.speed = tractor.start + float(metres), float(speed)
            case ["driven"]:
                return "driving" if tractor.distance() < tractor.goal else f"{tractor.goal:g}"
            case ["quality", code]:
                tractor.quality = int(code)
            case ["freeze" | "mute" | "report" as mode]:
                self.mode = mode
            case ["hangup"]:
                self.receiver.hang_up()
            case ["settings", ddi]:
                return json.dumps(self.receiver.settings.get(int(ddi), []))
            case _:
                sys.exit(f"unknown command: {words}")
        return "ok"


def main() -> None:
    cab = Cab(sys.argv[1])
    threading.Thread(target=cab.keep_reporting, daemon=True).start()
    print("ready")
    for line in sys.stdin:
        with cab.lock:
            print(cab.answer(line.split()))


if __name__ == "__main__":
    main()
