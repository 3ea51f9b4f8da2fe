"""Several asyncua Sessions that drive implements, on the server at the URL given.

Each line begins with the name of a Session, which is opened when it is first named. The rest is a
command of client.py, or one of these:

    call NODE [DIGITS]     the status of a call. DIGITS such as 110 are its array of Booleans
    patch NODE RANGE JSON  the status of a write of Doubles to an index range such as 2:4
    keep NODE              calls it five times a second from now on, until that fails
    flood NODE FIRST LAST  writes these Doubles without waiting for answers, and gives the
                           distinct statuses
    send COMMAND           starts a call, a write or a flood, and does not await the answer
    outcome                the answers to all that was sent in that way
    listen                 subscribes to the events of the Server object
    ended                  the oldest ControlEndedEventType not yet given, as a JSON list of its
                           Reason and SectionsOff, or null
    changes                how many model-change events there have been
    close                  closes the Session
"""

import asyncio
import json
import sys
from typing import Any

from asyncua import Client, ua
from asyncua.common.ua_utils import get_node_subtypes
from client import PATIENCE_SECONDS, Peer

MODEL_CHANGES = ("BaseModelChangeEventType", "GeneralModelChangeEventType")


class Driver(Peer):
    def __init__(self, client: Client) -> None:
        super().__init__(client)
        self.namespaces: dict[str, int] = {}
        self.sent: list[asyncio.Task[str]] = []
        self.events: list[Any] = []
        self.event_types: dict[ua.NodeId, str] = {}

    async def namespace(self, name: str) -> int:
        """Remembered, so that a command is a single request even if the server does not answer."""
        if name not in self.namespaces:
            self.namespaces[name] = await super().namespace(name)
        return self.namespaces[name]

    async def call(self, text: str, *digits: str) -> str:
        owner, method = await self.node(text.rsplit(".", 1)[0]), await self.node(text)
        states = [[digit == "1" for digit in word] for word in digits]
        arguments = [ua.Variant(array, ua.VariantType.Boolean) for array in states]
        try:
            await owner.call_method(method.nodeid, *arguments)
        except ua.UaStatusCodeError as error:
            return ua.StatusCode(error.code).name
        return "Good"

    async def patch(self, text: str, index_range: str, *values: str) -> str:
        write = ua.WriteValue(
            NodeId=(await self.node(text)).nodeid,
            AttributeId=ua.AttributeIds.Value,
            IndexRange=index_range,
            Value=ua.DataValue(ua.Variant(json.loads(" ".join(values)), ua.VariantType.Double)),
        )
        [status] = await self.client.uaclient.write(ua.WriteParameters(NodesToWrite=[write]))
        return status.name

    async def keep(self, text: str) -> str:
        async def repeat() -> None:
            while await self.call(text) == "Good":
                await asyncio.sleep(0.2)

        self.keeping = asyncio.create_task(repeat())
        return "keeping"

    async def flood(self, text: str, first: str, last: str) -> str:
        writes = []
        for number in range(int(first), int(last) + 1):
            writes.append(asyncio.create_task(self.write(text, "Double", str(number))))
            await asyncio.sleep(0.005)
        return " ".join(sorted(set(await asyncio.gather(*writes))))

    async def send(self, command: str, *arguments: str) -> str:
        self.sent.append(asyncio.create_task(getattr(self, command)(*arguments)))
        # Nothing in the task waits before its request is written.
        await asyncio.sleep(0.05)
        return "answered" if self.sent[-1].done() else "sent"

    async def outcome(self) -> str:
        sent, self.sent = self.sent, []
        return " ".join(await asyncio.gather(*sent))

    async def listen(self) -> str:
        for node in await get_node_subtypes(self.client.nodes.base_event_type):
            self.event_types[node.nodeid] = await self.name_of(node.nodeid)
        wanted = ("ControlEndedEventType", *MODEL_CHANGES)
        types = [node_id for node_id, name in self.event_types.items() if name in wanted]
        subscription = await self.client.create_subscription(50, self)
        await subscription.subscribe_events(self.client.nodes.server, types, queuesize=100)
        return "listening"

    async def ended(self) -> str:
        for index, event in enumerate(self.events):
            if self.event_types[event.EventType] == "ControlEndedEventType":
                del self.events[index]
                return json.dumps([event.Reason, event.SectionsOff])
        return "null"

    async def changes(self) -> int:
        return sum(self.event_types[event.EventType] in MODEL_CHANGES for event in self.events)

    async def close(self) -> str:
        await self.client.disconnect()
        return "closed"

    def event_notification(self, event: Any) -> None:
        self.events.append(event)


async def main() -> None:
    sessions: dict[str, Driver] = {}
    print("ready")
    while line := await asyncio.to_thread(sys.stdin.readline):
        name, command, *arguments = line.split()
        if name not in sessions:
            patience = PATIENCE_SECONDS
            client = Client(sys.argv[1], timeout=patience, watchdog_intervall=patience)
            await client.connect()
            sessions[name] = Driver(client)
        print(await getattr(sessions[name], command)(*arguments))


if __name__ == "__main__":
    asyncio.run(main())
