"""The client that reads and subscribes to every stamped tag, and shows the checkers what it gets.

It is the only one with no relay before it.
"""

import asyncio
import itertools
from collections.abc import Callable
from datetime import timedelta

from asyncua import ua

from .account import every
from .configuration import CYCLE
from .connection import Changes, Connection, end, together
from .plant import Plant
from .promises.apart import Apart
from .promises.fresh import Fresh
from .stamps import now

# The pause between two Reads, and the publishing interval.
PACE = 0.2
# A Read waits for the slowest of these among its nodes, so each has Reads of its own.
ASKED = ("upstream", "web")
RECORDED = "witness/A"


def is_good(value: ua.DataValue) -> bool:
    return value.StatusCode is None or value.StatusCode.is_good()


class Observer:
    def __init__(self, plant: Plant, fresh: Fresh, apart: Apart) -> None:
        self.plant, self.fresh, self.apart = plant, fresh, apart
        self.counts = fresh.account.counts
        self.tags = [tag for source in plant.sources for tag in source.tags()]
        self.agent_time = None
        for source in plant.sources:
            for tag, how in itertools.product(source.tags(), ["Read", "subscription"]):
                apart.expect(f"{tag} by {how}", source.needs)
        apart.expect("history", ["disk", "clock"])

    async def work(self, connection: Connection) -> None:
        self.counts["Sessions of the observer"] += 1
        groups = [[tag for tag in self.tags if tag.startswith(name)] for name in ASKED]
        polled = [tag for tag in self.tags if not tag.startswith(ASKED)]
        await together(
            self.keep_reading(connection, polled, PACE),
            *(self.keep_reading(connection, tags, 2.5 * PACE) for tags in groups if tags),
            self.subscribe(connection),
            every(1.0, lambda: self.read_history(connection)),
        )

    async def wait_for_nodes(self, connection: Connection, tags: list[str]) -> None:
        while not all(map(connection.knows, tags)):
            await asyncio.sleep(PACE)
            await connection.learn_namespaces()

    async def keep_reading(self, connection: Connection, tags: list[str], pause: float) -> None:
        """No Read waits for the last, so that a thawed agent finds new ones waiting."""
        await self.wait_for_nodes(connection, tags)
        reads: set[asyncio.Task] = set()
        try:
            for max_age in itertools.cycle([0, CYCLE]):
                reads.add(asyncio.create_task(self.read(connection, tags, max_age)))
                await asyncio.sleep(pause)
                for read in [it for it in reads if it.done()]:
                    reads.remove(read)
                    read.result()
        finally:
            await end(reads)

    async def read(self, connection: Connection, tags: list[str], max_age: float) -> None:
        asked = now()
        for tag, value in zip(tags, await connection.read(tags, max_age), strict=True):
            self.agent_time = value.ServerTimestamp or self.agent_time
            if (born := self.judge(tag, value, "Read")) is not None:
                self.fresh.check_age(tag, born, asked, "Read")
                self.apart.note_done(f"{tag} by Read", born)

    def judge(self, tag: str, value: ua.DataValue, how: str) -> float | None:
        if is_good(value):
            return self.fresh.check_whole(tag, value.Value.Value, how)
        self.counts["values that were not Good"] += 1
        return None

    def subscriber(self) -> Callable[[Changes], None]:
        """A subscriber's last value stands until it is told otherwise, so that must stay fresh."""
        held: dict[str, object] = {}
        last_message = now()

        def take(changes: Changes) -> None:
            nonlocal last_message
            for tag, value in changes:
                held.pop(tag, None)
                if self.judge(tag, value, "subscription") is not None:
                    held[tag] = value.Value.Value
            # Word of what a freeze has made stale takes a few messages to get here.
            thawed = min(self.plant.agent.running_since, now())
            is_steady = last_message > thawed + 5 * PACE + self.fresh.stalls.since(thawed)
            for tag, value in held.items():
                born = self.fresh.birth(tag, value)
                self.apart.note_done(f"{tag} by subscription", born)
                if is_steady:
                    self.fresh.check_age(tag, born, last_message, "subscription", 2 * PACE)
            last_message = now()

        return take

    async def subscribe(self, connection: Connection) -> None:
        # Tags that come later, as an implement's do, cannot be subscribed to before.
        waiting = list(self.tags)
        while waiting:
            await connection.learn_namespaces()
            if there := await self.existing(connection, waiting):
                await connection.subscribe(there, self.subscriber())
                waiting = [tag for tag in waiting if tag not in there]
            await asyncio.sleep(PACE)
        await asyncio.Event().wait()

    async def existing(self, connection: Connection, tags: list[str]) -> list[str]:
        if not (known := [tag for tag in tags if connection.knows(tag)]):
            return []
        nodes = [connection.node(tag) for tag in known]
        names = await connection.services.read_attributes(nodes, ua.AttributeIds.BrowseName)
        return [tag for tag, name in zip(known, names, strict=True) if is_good(name)]

    async def read_history(self, connection: Connection) -> None:
        last = self.plant.clock.now()
        for value in await connection.history(RECORDED, last - timedelta(seconds=4), last):
            # After a step of the clock, a whole sample may be Uncertain.
            if value.Value.Value is not None:
                born = self.fresh.check_whole(RECORDED, value.Value.Value, "HistoryRead")
                self.apart.note_done("history", born or 0.0)
