"""An anonymous asyncua client that knows only the server at the URL given, and no NodeId.

It prints `connected`, then answers each line with one line. A refusal is answered with its status.
A PATH is browse names from Objects, such as plant/Boiler/Level. A TIME is seconds since 2026.

    id PATH                      the NodeId, and the URI of its namespace
    children PATH                their browse names, as a JSON list
    read PATH                    the status and the value as JSON
    time PATH                    the source time of the value
    attribute PATH NAME          such as UserAccessLevel
    write PATH TYPE JSON         with a built-in type such as Int16
    call PATH [TYPE JSON]...     the outputs as JSON; call-on PATH PATH ... names the object too
    fields PATH                  a structure, with each NodeId in it as that node's browse name
    rewrite PATH                 reads a value, and writes it back
    watch PATH, seen PATH        as in client.py
    listen PATH, heard           subscribes to events, and gives [type, source, message, further]
    past PATH SIZE [backward]    the history as [status, value], read in pages of that size
    past-events PATH             the messages of past events
    update PATH MODE TIME=N...   the status of each Double. MODE is Insert, Replace or Update
    forget PATH TIME TIME        deletes history
    aggregate PATH NAME TIME TIME SECONDS, at PATH TIME...   the values that history gives
    file PATH                    the text of a FileType object
"""

import asyncio
import dataclasses
import json
import shlex
import sys
from collections import defaultdict
from datetime import datetime, timedelta, timezone
from typing import Any

from asyncua import Client, Node, ua
from asyncua.client.ua_file_transfer import UaFile
from asyncua.common.events import get_filter_from_event_type
from asyncua.common.ua_utils import get_node_subtypes

PATIENCE_SECONDS = 60
START = datetime(2026, 1, 1, tzinfo=timezone.utc)
END = datetime(2200, 1, 1, tzinfo=timezone.utc)


def moment(seconds: str) -> datetime:
    return START + timedelta(seconds=float(seconds))


def variant(kind: str, value: str) -> ua.Variant:
    return ua.Variant(json.loads(value), ua.VariantType[kind])


def pair(data: ua.DataValue) -> list[Any]:
    return [data.StatusCode.name, data.Value.Value if data.Value else None]


class Visitor:
    def __init__(self, client: Client) -> None:
        self.client = client
        self.watched: dict[str, ua.NodeId] = {}
        self.notifications: dict[ua.NodeId, list[Any]] = defaultdict(list)
        self.events: list[Any] = []
        self.subscriptions: list[Any] = []

    async def node(self, path: str) -> Node:
        node = self.client.nodes.objects
        for name in filter(None, path.split("/")):
            children = await node.get_children_descriptions()
            found = [child.NodeId for child in children if child.BrowseName.Name == name]
            if not found:
                raise ua.uaerrors.BadNoMatch()
            node = self.client.get_node(ua.NodeId(found[0].Identifier, found[0].NamespaceIndex))
        return node

    async def name_of(self, node_id: ua.NodeId) -> str:
        return (await self.client.get_node(node_id).read_browse_name()).Name

    async def id(self, path: str) -> str:
        node_id = (await self.node(path)).nodeid
        uris = await self.client.get_namespace_array()
        return f"{node_id.to_string()} {uris[node_id.NamespaceIndex]}"

    async def children(self, path: str) -> str:
        children = await (await self.node(path)).get_children_descriptions()
        return json.dumps([child.BrowseName.Name for child in children], ensure_ascii=False)

    async def read(self, path: str) -> str:
        status, value = pair(await (await self.node(path)).read_data_value(False))
        return f"{status} {json.dumps(value, default=str)}"

    async def time(self, path: str) -> str:
        return str((await (await self.node(path)).read_data_value(False)).SourceTimestamp)

    async def attribute(self, path: str, name: str) -> str:
        return str(
            (await (await self.node(path)).read_attribute(ua.AttributeIds[name])).Value.Value
        )

    async def write(self, path: str, kind: str, value: str) -> str:
        await (await self.node(path)).write_value(ua.DataValue(variant(kind, value)))
        return "Good"

    async def call(self, path: str, *words: str) -> str:
        return await self.call_on(path.rpartition("/")[0], path, *words)

    async def call_on(self, owner_path: str, path: str, *words: str) -> str:
        inputs = [variant(*both) for both in zip(words[::2], words[1::2], strict=True)]
        owner = await self.node(owner_path)
        return json.dumps(await owner.call_method(await self.node(path), *inputs))

    async def fields(self, path: str) -> str:
        await self.client.load_data_type_definitions()
        return json.dumps(await self.plain(await (await self.node(path)).read_value()))

    async def plain(self, value: Any) -> Any:
        if isinstance(value, ua.NodeId):
            return await self.name_of(value)
        if isinstance(value, list):
            return [await self.plain(element) for element in value]
        if dataclasses.is_dataclass(value):
            names = [field.name for field in dataclasses.fields(value) if field.name != "Encoding"]
            return {name: await self.plain(getattr(value, name)) for name in names}
        return value

    async def rewrite(self, path: str) -> str:
        node = await self.node(path)
        await node.write_value(ua.DataValue((await node.read_data_value()).Value))
        return "Good"

    async def watch(self, path: str) -> str:
        node = await self.node(path)
        self.watched[path] = node.nodeid
        subscription = await self.client.create_subscription(50, self)
        self.subscriptions.append(subscription)
        await subscription.subscribe_data_change(node, queuesize=100)
        return "watching"

    async def seen(self, path: str) -> str:
        return json.dumps(self.notifications[self.watched[path]], default=str)

    async def listen(self, path: str) -> str:
        kinds = await get_node_subtypes(self.client.nodes.base_event_type)
        own = [kind for kind in kinds if kind.nodeid.NamespaceIndex > 0]
        wanted = await get_filter_from_event_type([self.client.nodes.base_event_type, *own], False)
        subscription = await self.client.create_subscription(50, self)
        await subscription.subscribe_events(await self.node(path), evfilter=wanted, queuesize=100)
        return "listening"

    async def heard(self) -> str:
        return json.dumps(
            [
                [
                    await self.name_of(event.EventType),
                    await self.name_of(event.SourceNode),
                    event.Message.Text,
                    getattr(event, "Temperature", event.Severity),
                ]
                for event in self.events
                if "Model" not in await self.name_of(event.EventType)
            ]
        )

    async def pages(self, path: str, details: Any) -> list[ua.DataValue]:
        node, values, point = await self.node(path), [], None
        while True:
            result = await node.history_read(details, point)
            result.StatusCode.check()
            values += result.HistoryData.DataValues or []
            if not (point := result.ContinuationPoint):
                return values

    async def past(self, path: str, size: str, direction: str = "forward") -> str:
        start, end = (START, END) if direction == "forward" else (END, START)
        details = ua.ReadRawModifiedDetails(False, start, end, int(size), False)
        return json.dumps([pair(value) for value in await self.pages(path, details)])

    async def past_events(self, path: str) -> str:
        wanted = await get_filter_from_event_type([self.client.nodes.base_event_type], False)
        details = ua.ReadEventDetails(0, START, END, wanted)
        result = await (await self.node(path)).history_read_events(details)
        result.StatusCode.check()
        at = [clause.BrowsePath[0].Name for clause in wanted.SelectClauses].index("Message")
        return json.dumps([one.EventFields[at].Value.Text for one in result.HistoryData.Events])

    async def update(self, path: str, mode: str, *samples: str) -> str:
        node = await self.node(path)
        values = [
            ua.DataValue(variant("Double", number), SourceTimestamp=moment(seconds))
            for seconds, number in (sample.split("=") for sample in samples)
        ]
        details = ua.UpdateDataDetails(node.nodeid, ua.PerformUpdateType[mode], values)
        return " ".join(one.name for one in (await node.history_update(details)).OperationResults)

    async def forget(self, path: str, start: str, end: str) -> str:
        node = await self.node(path)
        details = ua.DeleteRawModifiedDetails(node.nodeid, False, moment(start), moment(end))
        return (await node.history_update(details)).StatusCode.name

    async def aggregate(self, path: str, name: str, start: str, end: str, seconds: str) -> str:
        kind = ua.NodeId(getattr(ua.ObjectIds, f"AggregateFunction_{name}"))
        details = ua.ReadProcessedDetails(moment(start), moment(end), 1000 * float(seconds), [kind])
        details.AggregateConfiguration.UseServerCapabilitiesDefaults = True
        return json.dumps([pair(value)[1] for value in await self.pages(path, details)])

    async def at(self, path: str, *times: str) -> str:
        details = ua.ReadAtTimeDetails([moment(seconds) for seconds in times], True)
        return json.dumps([pair(value)[1] for value in await self.pages(path, details)])

    async def file(self, path: str) -> str:
        async with UaFile(await self.node(path)) as file:
            return (await file.read()).decode()

    def datachange_notification(self, node: Node, _value: Any, data: Any) -> None:
        self.notifications[node.nodeid].append(pair(data.monitored_item.Value))

    def event_notification(self, event: Any) -> None:
        self.events.append(event)


async def main(kind: type[Visitor] = Visitor) -> None:
    client = Client(sys.argv[1], timeout=PATIENCE_SECONDS, watchdog_intervall=PATIENCE_SECONDS)
    async with client:
        visitor = kind(client)
        print("connected")
        while line := await asyncio.to_thread(sys.stdin.readline):
            command, *arguments = shlex.split(line)
            try:
                print(await getattr(visitor, command.replace("-", "_"))(*arguments))
            except ua.UaStatusCodeError as error:
                print(ua.StatusCode(error.code).name)


if __name__ == "__main__":
    asyncio.run(main())
