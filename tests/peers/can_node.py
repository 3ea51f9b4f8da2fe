"""python-can on the socketcand link given, steered through standard input.

It prints `connected`, then answers each line with one line, and ends with its input. Frames are
written as candump logs them, with 3 or 8 digits before the `#`:

    send FRAME...    sends them, and answers `sent`
    receive COUNT    answers with the next frames
    count COUNT      takes so many frames, and answers `counted`
"""

import sys
from urllib.parse import urlsplit

import can

PATIENCE_SECONDS = 60


def parse(text: str) -> can.Message:
    identifier, data = text.split("#")
    return can.Message(
        arbitration_id=int(identifier, 16),
        is_extended_id=len(identifier) == 8,
        data=bytes.fromhex(data),
    )


def spell(message: can.Message) -> str:
    digits = 8 if message.is_extended_id else 3
    return f"{message.arbitration_id:0{digits}X}#{message.data.hex().upper()}"


def receive(bus: can.BusABC) -> can.Message:
    message = bus.recv(PATIENCE_SECONDS)
    if message is None:
        sys.exit("no frame came")
    return message


def main() -> None:
    link = urlsplit(sys.argv[1])
    channel = link.path.removeprefix("/")
    with can.Bus(channel, "socketcand", host=link.hostname, port=link.port) as bus:
        print("connected")
        for line in sys.stdin:
            match line.split():
                case ["send", *frames]:
                    for frame in frames:
                        bus.send(parse(frame))
                    print("sent")
                case ["receive", count]:
                    print(" ".join(spell(receive(bus)) for _ in range(int(count))))
                case ["count", count]:
                    for _ in range(int(count)):
                        receive(bus)
                    print("counted")
                case _:
                    sys.exit(f"unknown command: {line}")


if __name__ == "__main__":
    main()
