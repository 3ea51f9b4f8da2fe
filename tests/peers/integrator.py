"""visitor.py with the commands for communication interfaces. A login goes into its URL.

add NAME KIND ACCESS PATH FIELD=JSON...   calls AddCommunicationInterface. KIND is such as WsJson
ask VERB PATH                             calls Remove-, Activate- or DeactivateCommunicationInterface
edit PATH FIELD=JSON...                   reads a structure, and writes it back with these fields
aged MILLISECONDS PATH...                 one Read with this maxAge, as [status, value] for each
all PATH                                  one Read of all its children, as the count of each status
together PATH TYPE JSON...                one Write of several, as the status of each
    unwatch                                   ends all subscriptions to values
changes                                   each event of the folder, as [Change, User, interface]
"""

import asyncio
import json
from collections import Counter
from typing import Any

from asyncua import Node, ua
from visitor import Visitor, main, pair, variant

FOLDER = "Server/CommunicationInterfaces"


def fill(structure: Any, fields: tuple[str, ...]) -> Any:
    for name, value in (field.split("=", 1) for field in fields):
        assert hasattr(structure, name), name
        setattr(structure, name, json.loads(value))
    return structure


class Integrator(Visitor):
    async def of_folder(self, verb: str, *inputs: Any) -> Any:
        method = await self.node(f"{FOLDER}/{verb}CommunicationInterface")
        return await (await self.node(FOLDER)).call_method(method, *inputs)

    async def add(self, name: str, kind: str, access: str, path: str, *fields: str) -> str:
        await self.client.load_data_type_definitions()
        definition = fill(getattr(ua, f"{kind}DataType")(), fields)
        number = ua.Variant(ua.CommunicationAccess[access].value, ua.VariantType.Int32)
        nodes = [(await self.node(path)).nodeid]
        return await self.name_of(await self.of_folder("Add", name, definition, number, nodes))

    async def ask(self, verb: str, path: str) -> str:
        await self.of_folder(verb, (await self.node(path)).nodeid)
        return "Good"

    async def edit(self, path: str, *fields: str) -> str:
        await self.client.load_data_type_definitions()
        node = await self.node(path)
        await node.write_value(ua.DataValue(ua.Variant(fill(await node.read_value(), fields))))
        return "Good"

    async def read_together(self, nodes: list[Node], max_age: float) -> list[list[Any]]:
        wanted = [ua.ReadValueId(node.nodeid, ua.AttributeIds.Value) for node in nodes]
        values = await self.client.uaclient.read(ua.ReadParameters(max_age, NodesToRead=wanted))
        return [pair(value) for value in values]

    async def aged(self, max_age: str, *paths: str) -> str:
        nodes = [await self.node(path) for path in paths]
        return json.dumps(await self.read_together(nodes, float(max_age)))

    async def all(self, path: str) -> str:
        values = await self.read_together(await (await self.node(path)).get_children(), 0)
        return json.dumps([Counter(status for status, _ in values), values[-1][1]])

    async def together(self, *words: str) -> str:
        nodes = [await self.node(path) for path in words[::3]]
        values = [variant(*both) for both in zip(words[1::3], words[2::3], strict=True)]
        return " ".join(it.name for it in await self.client.write_values(nodes, values, False))

    async def unwatch(self) -> str:
        await asyncio.gather(*(subscription.delete() for subscription in self.subscriptions))
        return "Good"

    async def changes(self) -> str:
        events = [event for event in self.events if getattr(event, "Change", None)]
        return json.dumps([[it.Change, it.User, it.Interface.Identifier] for it in events])


if __name__ == "__main__":
    asyncio.run(main(Integrator))
