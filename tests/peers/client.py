"""An anonymous asyncua client of the server at the URL given, steered through standard input.

It prints `connected`, then answers each line with one line, and ends with its input.
A NODE is written `press/Main.speed`, for that identifier in the namespace urn:uagraft:press,
or `i=2259` for one of the standard's.

    read NODE              the status, the built-in type and the value as JSON
    write NODE TYPE JSON   the status of a write with a built-in type such as Int16
    describe NODE          the browse name of its data type, or of an object's type
    references NODE        its forward references as Type:BrowseName, divided by blanks
    find NAME...           the identifier at a browse path from Objects. A NAME is written
                           di:DeviceSet, plc:Resources or press:Main
    watch NODE             subscribes to it
    seen NODE              every notification for it so far, as a JSON list of [status, value]
    walk                   browses and reads everything under DeviceSet, and counts the nodes
"""

import asyncio
import json
import sys
from collections import defaultdict
from typing import Any

from asyncua import Client, Node, ua

NAMESPACES = {
    "di": "http://opcfoundation.org/UA/DI/",
    "plc": "http://PLCopen.org/OpcUa/IEC61131-3/",
}
PATIENCE_SECONDS = 60
# Nodes in one request of a walk.
BATCH = 100


class Peer:
    def __init__(self, client: Client) -> None:
        self.client = client
        self.notifications: dict[ua.NodeId, list[Any]] = defaultdict(list)
        # A reload may take a watched node's namespace away.
        self.watched: dict[str, Node] = {}

    async def namespace(self, name: str) -> int:
        return await self.client.get_namespace_index(NAMESPACES.get(name, f"urn:uagraft:{name}"))

    async def node(self, text: str) -> Node:
        if text.startswith("i="):
            return self.client.get_node(text)
        source, identifier = text.split("/", 1)
        return self.client.get_node(ua.NodeId(identifier, await self.namespace(source)))

    async def read(self, text: str) -> str:
        node = await self.node(text)
        sample = await node.read_data_value(raise_on_bad_status=False)
        variant = sample.Value or ua.Variant()
        value = json.dumps(variant.Value, default=str)
        return f"{sample.StatusCode.name} {variant.VariantType.name} {value}"

    async def write(self, text: str, kind: str, *value: str) -> str:
        node = await self.node(text)
        variant = ua.Variant(json.loads(" ".join(value)), ua.VariantType[kind])
        try:
            await node.write_value(ua.DataValue(variant))
        except ua.UaStatusCodeError as error:
            return ua.StatusCode(error.code).name
        return "Good"

    async def describe(self, text: str) -> str:
        node = await self.node(text)
        if await node.read_node_class() == ua.NodeClass.Variable:
            return await self.name_of(await node.read_data_type())
        return await self.name_of(await node.read_type_definition())

    async def references(self, text: str) -> str:
        node = await self.node(text)
        found = await node.get_references(direction=ua.BrowseDirection.Forward)
        return " ".join(
            [f"{await self.name_of(one.ReferenceTypeId)}:{one.BrowseName.Name}" for one in found]
        )

    async def find(self, *names: str) -> str:
        parts = [name.split(":", 1) for name in names]
        path = [ua.QualifiedName(name, await self.namespace(prefix)) for prefix, name in parts]
        node = await self.client.nodes.objects.get_child(path)
        return str(node.nodeid.Identifier)

    async def watch(self, text: str) -> str:
        subscription = await self.client.create_subscription(50, self)
        self.watched[text] = await self.node(text)
        await subscription.subscribe_data_change(self.watched[text], queuesize=100)
        return "watching"

    async def seen(self, text: str) -> str:
        return json.dumps(self.notifications[self.watched[text].nodeid], default=str)

    async def walk(self) -> str:
        devices = ua.QualifiedName("DeviceSet", await self.namespace("di"))
        waiting = [(await self.client.nodes.objects.get_child(devices)).nodeid]
        found = set(waiting)
        while waiting:
            batch, waiting = waiting[:BATCH], waiting[BATCH:]
            await self.read_all(batch, ua.AttributeIds.DisplayName)
            classes = await self.read_all(batch, ua.AttributeIds.NodeClass)
            kinds = zip(batch, classes, strict=True)
            variables = [node for node, kind in kinds if kind == ua.NodeClass.Variable]
            types = await self.read_all(variables, ua.AttributeIds.DataType)
            await self.read_all(list(set(types)), ua.AttributeIds.BrowseName)
            await self.samples(variables, ua.AttributeIds.Value)
            children = await self.children(batch) - found
            found |= children
            waiting += children
        return str(len(found))

    async def samples(self, nodes: list[ua.NodeId], which: ua.AttributeIds) -> list[ua.DataValue]:
        return await self.client.uaclient.read_attributes(nodes, which) if nodes else []

    async def read_all(self, nodes: list[ua.NodeId], which: ua.AttributeIds) -> list[Any]:
        """An attribute that each of the nodes must have."""
        samples = await self.samples(nodes, which)
        for sample in samples:
            sample.StatusCode.check()
        return [sample.Value.Value for sample in samples]

    async def children(self, nodes: list[ua.NodeId]) -> set[ua.NodeId]:
        request = ua.BrowseParameters()
        # asyncua's default is the present time, which would ask for a view.
        request.View.Timestamp = ua.get_win_epoch()
        request.NodesToBrowse = [
            ua.BrowseDescription(
                NodeId=node,
                BrowseDirection=ua.BrowseDirection.Forward,
                ReferenceTypeId=ua.NodeId(ua.ObjectIds.HierarchicalReferences),
                IncludeSubtypes=True,
            )
            for node in nodes
        ]
        found = set()
        for node, result in zip(nodes, await self.client.uaclient.browse(request), strict=True):
            result.StatusCode.check()
            references = result.References
            if result.ContinuationPoint:
                references = await self.client.get_node(node).get_children_descriptions()
            found |= {ua.NodeId(r.NodeId.Identifier, r.NodeId.NamespaceIndex) for r in references}
        return found

    async def name_of(self, node_id: ua.NodeId) -> str:
        return (await self.client.get_node(node_id).read_browse_name()).Name

    def datachange_notification(self, node: Node, value: Any, data: Any) -> None:
        status = data.monitored_item.Value.StatusCode.name
        self.notifications[node.nodeid].append([status, value])


async def main() -> None:
    client = Client(sys.argv[1], timeout=PATIENCE_SECONDS, watchdog_intervall=PATIENCE_SECONDS)
    async with client:
        peer = Peer(client)
        print("connected")
        while line := await asyncio.to_thread(sys.stdin.readline):
            command, *arguments = line.split()
            print(await getattr(peer, command)(*arguments))


if __name__ == "__main__":
    asyncio.run(main())
