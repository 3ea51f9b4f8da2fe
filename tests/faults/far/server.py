"""asyncua as the upstream, and as the server that the controller's program calls.

server.py LEDGER
"""

import asyncio
import logging
import sys
from datetime import datetime, timezone

from asyncua import Server, ua, uamethod
from asyncua.common.callback import CallbackType

from ...peers.server import NAMESPACE, argument
from ..ledger import note
from ..stamps import now, stamp


async def serve(ledger: str) -> None:
    server = Server()
    await server.init()
    server.set_endpoint("opc.tcp://127.0.0.1:0")
    server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
    index = await server.register_namespace(NAMESPACE)

    def names(name: str) -> tuple[ua.NodeId, ua.QualifiedName]:
        return ua.NodeId(name, index), ua.QualifiedName(name, index)

    def method(tag: str):
        @uamethod
        async def take(_desk: ua.NodeId, number: int) -> ua.Variant:
            note(ledger, tag, number)
            return ua.Variant(-number, ua.VariantType.Int32)

        return take

    async def refresh(*_) -> None:
        for tag in "AB":
            value = ua.Variant(stamp(f"upstream/{tag}", now()), ua.VariantType.Int64)
            data = ua.DataValue(value, SourceTimestamp=datetime.now(timezone.utc))
            await server.write_attribute_value(names(tag)[0], data)

    def note_writes(event, _service) -> None:
        for write in event.request_params.NodesToWrite if event.is_external else []:
            note(ledger, f"upstream/{write.NodeId.Identifier}", write.Value.Value.Value)

    desk = await server.nodes.objects.add_object(*names("Desk"))
    for tag in "AB":
        await desk.add_variable(*names(tag), 0, ua.VariantType.Int64)
    for tag in ["Command", "Locked"]:
        await (await desk.add_variable(*names(tag), 0, ua.VariantType.Int32)).set_writable()
    number = [argument("Number", ua.ObjectIds.Int32)]
    await desk.add_method(*names("Take"), method("calls/Take"), number, number)
    await desk.add_method(*names("Order"), method("upstream/Order"), number, number)
    server.subscribe_server_callback(CallbackType.PreWrite, note_writes)
    # After a freeze it must not itself give an old value.
    server.subscribe_server_callback(CallbackType.PreRead, refresh)
    await refresh()
    async with server:
        print(f"opc.tcp://127.0.0.1:{server.bserver.port}")
        while True:
            await refresh()
            await asyncio.sleep(0.2)


if __name__ == "__main__":
    logging.disable(logging.CRITICAL)
    asyncio.run(serve(*sys.argv[1:]))
