"""One Session of asyncua on the agent. Nothing is ever tried again on it."""

import asyncio
import contextlib
from collections.abc import Awaitable, Callable, Collection
from datetime import datetime

from asyncua import Client, ua

from .relay import LOOPBACK
from .sources import source_of

# Longer than any fault, so that an answer that was held up is still judged.
TIMEOUT = 15
NEVER = 1e6
Changes = list[tuple[str, ua.DataValue]]
LOST = (OSError, asyncio.TimeoutError, ua.UaError)


class Connection:
    def __init__(self, port: int, timeout: float = TIMEOUT) -> None:
        self.client = Client(f"opc.tcp://{LOOPBACK}:{port}", timeout, watchdog_intervall=NEVER)
        self.services = self.client.uaclient
        self.namespaces: list[str] = []

    async def open(self) -> None:
        await self.client.connect()
        await self.learn_namespaces()

    async def learn_namespaces(self) -> None:
        self.namespaces = await self.client.get_namespace_array()

    @property
    def transport(self) -> asyncio.Transport | None:
        return self.services.protocol and self.services.protocol.transport

    async def drop(self) -> None:
        """Ends it without a word, so that the Session stays behind."""
        if self.transport:
            self.transport.abort()
            await asyncio.sleep(0)
        await self.client.disconnect()

    def knows(self, tag: str) -> bool:
        return source_of(tag).namespace in self.namespaces

    def node(self, tag: str) -> ua.NodeId:
        index = self.namespaces.index(source_of(tag).namespace)
        return ua.NodeId(tag.partition("/")[2], index)

    def value_of(self, tag: str) -> ua.ReadValueId:
        return ua.ReadValueId(self.node(tag), ua.AttributeIds.Value)

    async def read(self, tags: list[str], max_age: float = 0) -> list[ua.DataValue]:
        nodes = [self.value_of(tag) for tag in tags]
        both = ua.TimestampsToReturn.Both
        return await self.services.read(ua.ReadParameters(max_age * 1000, both, nodes))

    async def write(self, tag: str, value: ua.Variant) -> ua.StatusCode:
        write = ua.WriteValue(self.node(tag), ua.AttributeIds.Value, Value=ua.DataValue(value))
        return (await self.services.write(ua.WriteParameters([write])))[0]

    async def call(self, owner: str, method: str, *inputs: ua.Variant) -> ua.CallMethodResult:
        call = ua.CallMethodRequest(self.node(owner), self.node(method), list(inputs))
        return (await self.services.call([call]))[0]

    async def history(self, tag: str, start: datetime, end: datetime) -> list[ua.DataValue]:
        details = ua.ReadRawModifiedDetails(False, start, end, 200, False)
        asked = ua.HistoryReadParameters(details, ua.TimestampsToReturn.Source, False)
        asked.NodesToRead = [ua.HistoryReadValueId(self.node(tag))]
        (result,) = await self.services.history_read(asked)
        return getattr(result.HistoryData, "DataValues", None) or []

    async def subscribe(self, tags: list[str], take: Callable[[Changes], None]) -> int:
        """`take` is given the changes of each message."""

        def unpack(result: ua.PublishResult) -> None:
            parts = result.NotificationMessage.NotificationData or []
            items = [item for part in parts for item in getattr(part, "MonitoredItems", [])]
            take([(tags[item.ClientHandle], item.Value) for item in items])

        settings = ua.CreateSubscriptionParameters(200, 150, 5, 0, True)
        subscription = (await self.services.create_subscription(settings, unpack)).SubscriptionId
        items = [
            ua.MonitoredItemCreateRequest(
                self.value_of(tag),
                ua.MonitoringMode.Reporting,
                ua.MonitoringParameters(handle, 0, QueueSize=4, DiscardOldest=True),
            )
            for handle, tag in enumerate(tags)
        ]
        asked = ua.CreateMonitoredItemsParameters(subscription, ua.TimestampsToReturn.Both, items)
        for result in await self.services.create_monitored_items(asked):
            result.StatusCode.check()
        return subscription


async def stay_connected(
    port: Callable[[], int | None],
    work: Callable[[Connection], Awaitable[None]],
    timeout: float = TIMEOUT,
) -> None:
    """Does the work for ever, on a new connection whenever one fails."""
    while True:
        if known := port():
            connection = Connection(known, timeout)
            with contextlib.suppress(*LOST):
                await connection.open()
                await work(connection)
            await connection.drop()
        await asyncio.sleep(0.1)


async def together(*jobs: Awaitable[None]) -> None:
    """Runs them until the first ends or fails."""
    tasks = [asyncio.ensure_future(job) for job in jobs]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        for task in done:
            task.result()
    finally:
        await end(tasks)


async def end(tasks: Collection[asyncio.Future]) -> None:
    """Cancels again and again, since asyncua and `wait_for` can swallow a cancellation."""
    was_cancelled = False
    while running := [task for task in tasks if task.cancel()]:
        try:
            await asyncio.wait(running, timeout=0.1)
        except asyncio.CancelledError:
            was_cancelled = True
    await asyncio.gather(*tasks, return_exceptions=True)
    if was_cancelled:
        raise asyncio.CancelledError
