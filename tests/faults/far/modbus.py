"""pymodbus as a device that stamps its tags as they are read, and notes each write.

modbus.py NAME tcp|rtu-tcp LEDGER
"""

import asyncio
import logging
import sys

from pymodbus import FramerType
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from ...peers.modbus_device import pack
from ..ledger import note
from ..stamps import ARRAY_LENGTH, ARRAY_REST, now, stamp

ORDER = "ABCDEFGH"
# A and B are read by requests of one shape, so on RTU a late reply fits the wrong one.
STAMPED = {"A": 0, "B": 10}
WRITTEN = {20: "Command", 22: "Locked"}
ARRAY = 100


async def serve(name: str, kind: str, ledger: str) -> None:
    async def act(_function, _start, offset, _count, registers, written) -> None:
        if written:
            number = int.from_bytes(b"".join(word.to_bytes(2, "big") for word in written), "big")
            note(ledger, f"{name}/{WRITTEN.get(offset, offset)}", number)
        elif offset >= ARRAY:
            words = pack("q", ORDER, stamp(f"{name}/Long", now() // ARRAY_REST * ARRAY_REST))
            registers[ARRAY : ARRAY + 4 * ARRAY_LENGTH] = words * ARRAY_LENGTH
        else:
            for tag, at in STAMPED.items():
                registers[at : at + 4] = pack("q", ORDER, stamp(f"{name}/{tag}", now()))

    memory = [SimData(0, values=[0] * 400, datatype=DataType.REGISTERS)]
    server = ModbusTcpServer(
        SimDevice(1, memory, action=act),
        address=("127.0.0.1", 0),
        framer=FramerType.SOCKET if kind == "tcp" else FramerType.RTU,
        ignore_missing_devices=True,
    )
    await server.serve_forever(background=True)
    print(f"modbus+{kind}://127.0.0.1:{server.transport.sockets[0].getsockname()[1]}")
    await asyncio.Event().wait()


if __name__ == "__main__":
    logging.disable(logging.CRITICAL)
    asyncio.run(serve(*sys.argv[1:]))
