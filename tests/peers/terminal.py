"""The tractor's own terminal on a socketcand bus, which at first is switched off and only records.

It prints `ready`, then answers each line with one line:

    boot           it claims address 247 as task controller 1, and sends its status from then on
    seize ADDRESS  it claims that address as a display, with a NAME that beats any other
    ask            it asks everyone for their claim, from no address
    play FILE      it sends the frames of a candump log, without their pauses
    frames         every frame that it got, as candump writes them, divided by blanks
    forget         empties that list
"""

import asyncio
import sys

import can
from isobus_node import EVERYONE, PROCESS_DATA, Node, obey

TASK_CONTROLLER, DISPLAY = 0x2000820000200001, 0x20001D0000200001
IDLE_STATUS = bytes.fromhex("FEFFFFFF000000FF")


class Terminal:
    def __init__(self, link: str) -> None:
        self.node = Node(link, TASK_CONTROLLER, 0xF7)

    async def send_status(self) -> None:
        while True:
            self.node.send_frame(PROCESS_DATA, EVERYONE, IDLE_STATUS, 3)
            await asyncio.sleep(2)

    def do_boot(self) -> None:
        self.node.announce()
        self.status = asyncio.create_task(self.send_status())

    def do_seize(self, address: str) -> None:
        self.node.name, self.node.address = DISPLAY, int(address)
        self.node.announce()

    def do_ask(self) -> None:
        self.node.request_claims()

    async def do_play(self, file: str) -> None:
        for frame in can.CanutilsLogReader(file):
            self.node.send_raw(frame.arbitration_id, bytes(frame.data))
            await asyncio.sleep(0.001)

    def do_frames(self) -> str:
        return " ".join(self.node.record)

    def do_forget(self) -> None:
        self.node.record.clear()


async def main() -> None:
    await obey(Terminal(sys.argv[1]))


if __name__ == "__main__":
    asyncio.run(main())
