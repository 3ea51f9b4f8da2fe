"""Subscribes to the Server object's events with asyncua's own filters, and prints each.

    events.py URL TYPE...

A TYPE is the browse name of an event type. A line has the event's type, source and message, and
its SPN if it has one. It ends with its input.
"""

import asyncio
import sys
from typing import Any

from asyncua import Client, ua
from asyncua.common.ua_utils import get_node_subtypes

PATIENCE_SECONDS = 60


class Printer:
    def __init__(self, names: dict[ua.NodeId, str]) -> None:
        self.names = names

    def event_notification(self, event: Any) -> None:
        changed = [change.Affected.Identifier for change in getattr(event, "Changes", None) or []]
        details = changed or [getattr(event, "SPN", None)]
        print(self.names[event.EventType], event.SourceName, repr(event.Message.Text), *details)

    def datachange_notification(self, *_: Any) -> None:
        """The server's stack sends each item one."""


async def main() -> None:
    url, *wanted = sys.argv[1:]
    client = Client(url, timeout=PATIENCE_SECONDS, watchdog_intervall=PATIENCE_SECONDS)
    async with client:
        kinds = await get_node_subtypes(client.nodes.base_event_type)
        names = {kind.nodeid: (await kind.read_browse_name()).Name for kind in kinds}
        subscription = await client.create_subscription(20, Printer(names))
        chosen = [kind for kind in kinds if names[kind.nodeid] in wanted]
        await subscription.subscribe_events(client.nodes.server, chosen)
        print("subscribed")
        await asyncio.to_thread(sys.stdin.read)


if __name__ == "__main__":
    asyncio.run(main())
