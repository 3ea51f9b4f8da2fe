"""What crosses a socketcand link, as the relay sees it."""

import re
from collections.abc import Callable

from .relay import Relay, Tap
from .stamps import now

IMPLEMENT = "A00C800000000001"
IMPLEMENT_ADDRESS = 0x80
RATE_DDI = 1
PROCESS_DATA = 0xCB
VALUE, SET_AND_ACKNOWLEDGE, ACKNOWLEDGE = 0x3, 0xA, 0xD
ACTIVATE_POOL = 0x81
MESSAGE = re.compile(rb"< (?:frame (\w+) \S+|send (\w+) \d+) ([\w ]*)>")


def frames(take: Callable[[int, bytes], None]) -> Tap:
    rest = b""

    def tap(data: bytes) -> None:
        nonlocal rest
        whole, end, rest = (rest + data).rpartition(b">")
        for heard, sent, payload in MESSAGE.findall(whole + end):
            digits = b"".join(word.zfill(2) for word in payload.split())
            take(int(heard or sent, 16), bytes.fromhex(digits.decode()))

    return tap


def rate_message(identifier: int, data: bytes) -> tuple[int, int] | None:
    """The command and the value, if it is about the setpoint of the rate."""
    if (identifier >> 16) & 0xFF == PROCESS_DATA and data[2:4] == RATE_DDI.to_bytes(2, "little"):
        return data[0] & 0xF, int.from_bytes(data[4:8], "little")
    return None


def rate_command(identifier: int, data: bytes) -> int | None:
    command, value = rate_message(identifier, data) or (None, None)
    return value if command in (VALUE, SET_AND_ACKNOWLEDGE) else None


class Heard:
    """When the agent was handed what. Frames carry no time, so an age can only count from then."""

    def __init__(self, relay: Relay) -> None:
        self.distances: dict[int, float] = {}
        self.rates: dict[int, float] = {}
        self.implement = 0.0
        self.acknowledges = False
        relay.tap_handed = frames(self.hear)

    def hear(self, identifier: int, data: bytes) -> None:
        if (identifier >> 8) & 0xFFFF in (65096, 65097):
            self.distances[int.from_bytes(data[2:6], "little")] = now()
        elif identifier & 0xFF == IMPLEMENT_ADDRESS:
            self.implement = now()
            command, value = rate_message(identifier, data) or (None, None)
            if command == VALUE:
                self.rates[value] = now()
            elif command == ACKNOWLEDGE:
                self.acknowledges = True
            elif (identifier >> 16) & 0xFF == PROCESS_DATA and data[0] == ACTIVATE_POOL:
                self.acknowledges = False
