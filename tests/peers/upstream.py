"""The server of server.py, with what an aggregator must cope with.

Boiler reports events, and has Pressure with its history, Route (a structure with a NodeId and a
structure inside), and Loop, which organizes Boiler again and has the method Sum.

    raise MESSAGE      a HeatEventType of Boiler, with a Temperature of 99.5
    items              how many monitored items there are for values
    omit NAME          a later start leaves that variable out
    flags NAME NAME    a later start has two Booleans, whose NodeIds go by their order. Busy is true
    sicken circle      Browse of Machine repeats its continuation point
    sicken flood       Machine has ever more children
    sicken history     HistoryRead repeats its continuation point
    offer NAME...      Files/Tasks holds FileType objects with these names, and no others
    certificate        the path of its certificate
    register URL FILE  registers at a discovery server that has the certificate in FILE
"""

import asyncio
import itertools
from typing import Any

from asyncua import Client, Node, ua, uamethod
from asyncua.common.structures104 import new_struct, new_struct_field
from asyncua.crypto.security_policies import SecurityPolicyBasic256Sha256
from asyncua.server.internal_session import InternalSession
from asyncua.server.uaprocessor import UaProcessor
from asyncua.ua.ua_binary import struct_from_binary
from server import APPLICATION, Peer, argument, parser, serve

BROWSE_NEXT = ua.NodeId(ua.ObjectIds.BrowseNextRequest_Encoding_DefaultBinary)
POINT = b"again"
FILE_CONTENT = b"<task/>"


class Upstream(Peer):
    flags: tuple[str, ...] = ()

    async def build(self) -> None:
        await super().build()
        for number, name in enumerate(self.flags):
            node, browse_name = self.names(f"Flag{number}")[0], self.names(name)[1]
            await self.server.nodes.objects.add_variable(node, browse_name, name == "Busy")
        boiler = await self.server.nodes.objects.add_object(*self.names("Boiler"))
        pressure = await boiler.add_variable(*self.names("Pressure"), 1.0)
        await pressure.set_writable()
        loop = await boiler.add_folder(*self.names("Loop"))
        await loop.add_reference(boiler, ua.ObjectIds.Organizes)
        await self.add_route(boiler, pressure)
        # An array whose dimensions are null.
        numbers = argument("Numbers", ua.ObjectIds.Double)
        numbers.ValueRank, numbers.ArrayDimensions = 1, None
        await loop.add_method(*self.names("Sum"), uamethod(lambda _, all: sum(all)), [numbers], [])

        fields = [("Temperature", ua.VariantType.Double)]
        kind = await self.server.create_custom_event_type(
            self.index, "HeatEventType", ua.ObjectIds.BaseEventType, fields
        )
        self.events = await self.server.get_event_generator(kind, boiler)

    async def add_route(self, boiler: Node, pressure: Node) -> None:
        fields = [new_struct_field("Target", ua.VariantType.NodeId)]
        stop, _ = await new_struct(self.server, self.index, "Stop", fields)
        fields = [
            new_struct_field("Start", ua.VariantType.NodeId),
            new_struct_field("Stops", stop, array=True),
        ]
        route, _ = await new_struct(self.server, self.index, "Route", fields)
        self.types |= await self.server.load_data_type_definitions()
        value = self.types["Route"](boiler.nodeid, [self.types["Stop"](pressure.nodeid)])
        variant = ua.Variant(value, ua.VariantType.ExtensionObject)
        node = await boiler.add_variable(*self.names("Route"), variant, None, route.nodeid)
        await node.set_writable()

    async def start(self, renumbered: bool = False) -> None:
        await super().start(renumbered)
        self.server.set_endpoint(f"opc.tcp://127.0.0.1:{self.port}")
        await self.server.historize_node_data_change(self.node("Pressure"))
        await self.server.historize_node_event(self.node("Boiler"))
        # asyncua stores each event under the Server object, whichever has reported it.
        storage, boiler = self.server.iserver.history_manager.storage, self.node("Boiler").nodeid
        for table in (storage._events, storage._events_periods):
            table[ua.NodeId(ua.ObjectIds.Server)] = table[boiler]

    def sicken_browsing(self, floods: bool) -> None:
        """asyncua has no BrowseNext, so that is answered here."""
        machine, numbers = self.node("Machine").nodeid, itertools.count()
        browse, process = InternalSession.browse, UaProcessor._process_message

        def page() -> ua.BrowseResult:
            names = [f"N{next(numbers)}" for _ in range(100)] if floods else ["Serial"]
            references = [
                ua.ReferenceDescription(
                    ReferenceTypeId=ua.NodeId(ua.ObjectIds.HasComponent),
                    IsForward=True,
                    NodeId=ua.NodeId(name, self.index),
                    BrowseName=ua.QualifiedName(name, self.index),
                    NodeClass=ua.NodeClass.Variable,
                )
                for name in names
            ]
            return ua.BrowseResult(ContinuationPoint=POINT, References=references)

        async def browse_sickly(session: Any, params: Any) -> list[ua.BrowseResult]:
            results = zip(params.NodesToBrowse, await browse(session, params), strict=True)
            return [page() if asked.NodeId == machine else result for asked, result in results]

        async def process_sickly(
            processor: Any, kind: Any, header: Any, seq: Any, body: Any
        ) -> Any:
            if kind != BROWSE_NEXT:
                return await process(processor, kind, header, seq, body)
            points = struct_from_binary(ua.BrowseNextParameters, body).ContinuationPoints
            response = ua.BrowseNextResponse()
            response.Parameters.Results = [page() for _ in points]
            processor.send_response(header.RequestHandle, seq, response)
            return True

        InternalSession.browse, UaProcessor._process_message = browse_sickly, process_sickly

    def sicken_history(self) -> None:
        read = InternalSession.history_read

        async def read_sickly(session: Any, params: Any) -> list[ua.HistoryReadResult]:
            params.NodesToRead[0].ContinuationPoint = None
            results = await read(session, params)
            results[0].ContinuationPoint = POINT
            return results

        InternalSession.history_read = read_sickly

    async def offer(self, names: list[str]) -> None:
        await self.server.delete_nodes([self.node("Files")], recursive=True)
        files = await self.server.nodes.objects.add_folder(*self.names("Files"))
        tasks = await files.add_folder(*self.names("Tasks"))
        for name in names:
            await self.add_file(tasks, name)

    async def add_file(self, folder: Node, name: str) -> None:
        file = await folder.add_object(*self.names(name))
        chunks: list[bytes] = []

        def open_file(_object: Any, _mode: int) -> ua.Variant:
            chunks[:] = [b"", FILE_CONTENT[3:], FILE_CONTENT[:3]]
            return ua.Variant(1, ua.VariantType.UInt32)

        def part(part: str) -> tuple[ua.NodeId, ua.QualifiedName]:
            return ua.NodeId(f"{name}.{part}", self.index), ua.QualifiedName(part, 0)

        handle = argument("FileHandle", ua.ObjectIds.UInt32)
        await file.add_property(*part("Size"), len(FILE_CONTENT), ua.VariantType.UInt64)
        await file.add_method(*part("Open"), uamethod(open_file), [], [handle])
        await file.add_method(*part("Read"), uamethod(lambda *_: chunks.pop()), [], [])
        await file.add_method(*part("Close"), uamethod(lambda *_: None), [], [])

    async def register(self, url: str, certificate: str) -> str:
        client = Client(url)
        client.application_uri = APPLICATION
        own = (self.folder / "certificate.der", self.folder / "key.pem")
        await client.set_security(SecurityPolicyBasic256Sha256, *own, None, certificate)
        try:
            await client.connect_sessionless()
            await client.register_server(self.server)
            await client.disconnect_sessionless()
        except (ua.UaError, ConnectionError, asyncio.TimeoutError):
            return "refused"
        return "ok"

    def count_items(self) -> int:
        subscriptions = self.server.iserver.subscription_service.subscriptions.values()
        return sum(len(one.monitored_item_srv._monitored_datachange) for one in subscriptions)

    async def obey(self, line: str) -> object:
        match line.split():
            case ["raise", message]:
                self.events.event.Temperature = 99.5
                await self.events.trigger(message=message)
            case ["items"]:
                # One is the server's own, for the history.
                return self.count_items() - 1
            case ["omit", name]:
                self.variables = [one for one in self.variables if one[0] != name]
            case ["flags", *names]:
                self.flags = tuple(names)
            case ["sicken", "history"]:
                self.sicken_history()
            case ["sicken", how]:
                self.sicken_browsing(floods=how == "flood")
            case ["offer", *names]:
                await self.offer(names)
            case ["certificate"]:
                return self.folder / "certificate.der"
            case ["register", url, certificate]:
                return await self.register(url, certificate)
            case _:
                return await super().obey(line)
        return "ok"


if __name__ == "__main__":
    asyncio.run(serve(Upstream, parser(__doc__).parse_args()))
