"""A client that goes past one limit after another.

    greedy.py URL

Each line of standard input names one of the functions below, and is answered with what the server
said. What it has opened stays open until the next line, so that another client can be tried meanwhile.
"""

import select
import struct
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress

from asyncua import ua
from raw_client import CHUNK, PATIENCE, RawClient, Refused

URL = sys.argv[1]
STATE = ua.NodeId(ua.ObjectIds.Server_ServerStatus_State)
LOCALES = ua.NodeId(ua.ObjectIds.Server_ServerCapabilities_LocaleIdArray)
FIRST_SOURCE = 4
# Good, with the bits that mark a gap in a queue.
OVERFLOW = 0x480

held: list[RawClient] = []


def connect() -> RawClient:
    held.append(RawClient(URL))
    return held[-1]


def until_refused(step: Callable[[], object], most: int) -> str:
    """How many steps have succeeded, and why the next has not."""
    for count in range(most):
        try:
            step()
        except Refused as refusal:
            return f"{count} {refusal}"
    return "never refused"


def value_of(node: ua.NodeId) -> ua.ReadValueId:
    return ua.ReadValueId(NodeId=node, AttributeId=ua.AttributeIds.Value)


def repeated(client: RawClient, request, items: list, count: int) -> bytes:
    """A request that ends with a list, of which `items` is the one element, `count` times over."""
    one = client.encode(request)
    items.append(items[0])
    size = len(client.encode(request)) - len(one)
    return one[: -size - 4] + struct.pack("<i", count) + one[-size:] * count


def read(client: RawClient, node: ua.NodeId, count: int) -> bytes:
    request = ua.ReadRequest()
    request.Parameters.NodesToRead = [value_of(node)]
    return repeated(client, request, request.Parameters.NodesToRead, count)


def write(variant: bytes) -> None:
    """Writes a Variant that is given as bytes."""
    client, request = connect().log_in(), ua.WriteRequest()
    request.Parameters.NodesToWrite = [ua.WriteValue(NodeId=STATE, AttributeId=13)]
    marker = b"marker"
    request.Parameters.NodesToWrite[0].Value = ua.DataValue(ua.Variant(marker))
    start, _ = client.encode(request).split(marker)
    # In place of the DataValue's mask, the Variant's, and the marker's length.
    client.send(start[:-6] + b"\x01" + variant)
    client.receive()


def subscribe(client: RawClient) -> int:
    request = ua.CreateSubscriptionRequest()
    request.Parameters.RequestedPublishingInterval = 60_000
    return client.ask(request).Parameters.SubscriptionId


def chunk_size() -> None:
    client = connect().open()
    client.socket.sendall(b"MSGF" + struct.pack("<I", 65_536))
    client.receive_frame()


def message_size() -> None:
    client = connect().log_in()
    for _ in range((4 << 20) // CHUNK + 1):
        client.send_chunk(b"C", bytes(CHUNK))
    client.receive_frame()


def chunk_count() -> None:
    client = connect().log_in()
    for _ in range(513):
        client.send_chunk(b"C", b"x")
    client.receive_frame()


def nested_variants() -> None:
    write(b"\x18" * 101 + b"\x00")


def nested_values() -> None:
    write(b"\x17\x01" * 1_000_000 + b"\x00")


def nested_diagnostics() -> None:
    write(b"\x19" + b"\x40" * 2_000_000 + b"\x00")


def long_string() -> None:
    size = (1 << 20) + 1
    write(b"\x0c" + struct.pack("<i", size) + bytes(size))


def long_array() -> None:
    write(b"\x81" + struct.pack("<i", 65_536) + bytes(65_536))


def many_arrays() -> None:
    values = b"\x97" + struct.pack("<i", 65_535) + bytes(65_535)
    write(b"\x98" + struct.pack("<i", 60) + values * 60)


def xml_body() -> None:
    write(b"\x16\x00\x01\x02" + struct.pack("<i", 2**31 - 1))


def binary_body() -> None:
    write(b"\x16\x01\x05\x01\x00\x01" + struct.pack("<i", 2**31 - 1))


def operations() -> None:
    client = connect().log_in()
    client.send(read(client, STATE, 10_001))
    client.receive()


def unfinished_messages() -> str:
    """Fifty clients that each leave 4 MB of a request unfinished."""
    for _ in range(50):
        client = connect().log_in()
        with suppress(OSError):
            for _ in range(62):
                client.send_chunk(b"C", bytes(CHUNK))
    return first_refusal()


def first_refusal() -> str:
    told, _, _ = select.select([client.socket for client in held], [], [], PATIENCE)
    client = next(client for client in held if client.socket in told)
    return until_refused(client.receive_frame, 1).split()[-1]


def connect_to(old: RawClient) -> RawClient:
    """The Session of a connection that has ended, on a new one."""
    client = RawClient(URL).open()
    client.secret = old.secret
    return client.activate()


def unread_answers() -> str:
    """Asks for gigabytes and takes none of them, until the server stops reading."""
    client = connect().log_in()
    body = read(client, LOCALES, 3_000)
    client.socket.settimeout(0.5)
    try:
        return until_refused(lambda: client.send(body), 100_000)
    except TimeoutError:
        return "no longer read"


def connections() -> str:
    """The last are refused, or if the first have had time to log in and have not, those."""
    for _ in range(120):
        connect()
    return first_refusal()


def sessions() -> str:
    """One that is never activated, and then ever more that are."""
    idler = connect().open().create_session()
    outcome = until_refused(lambda: connect().log_in(), 200)
    return f"{outcome}, and the idler {until_refused(idler.activate, 1).split()[-1]}"


def subscriptions() -> str:
    """Fifty for each Session, which is then closed without deleting them."""
    client, made = connect().log_in(), []

    def one_more() -> None:
        made.append(subscribe(client))
        if len(made) % 50 == 0:
            client.close_session(deletes=False)
            client.create_session().activate()

    return until_refused(one_more, 2_000)


def items() -> str:
    client, made = connect().log_in(), 0
    good, refused = struct.pack("<I", 0), struct.pack("<I", ua.StatusCodes.BadTooManyMonitoredItems)
    while made < 300_000:
        request = ua.CreateMonitoredItemsRequest()
        request.Parameters.SubscriptionId = subscribe(client)
        item = ua.MonitoredItemCreateRequest(ItemToMonitor=value_of(STATE))
        item.MonitoringMode = ua.MonitoringMode.Disabled
        request.Parameters.ItemsToCreate = [item]
        client.send(repeated(client, request, request.Parameters.ItemsToCreate, 10_000))
        # Each result has 23 bytes and begins with its status. An empty list follows them.
        results = client.receive()[-4 - 23 * 10_000 : -4]
        statuses = [results[at : at + 4] for at in range(0, len(results), 23)]
        made += statuses.count(good)
        if refused in statuses:
            return f"{made} BadTooManyMonitoredItems"
    return "never refused"


def publish_requests() -> None:
    client = connect().log_in()
    subscribe(client)
    for _ in range(101):
        client.send(client.encode(ua.PublishRequest()))
    client.receive()


def watch(client: RawClient, node: ua.NodeId, count: int) -> tuple[int, list]:
    """Asks for endless queues, in a subscription that is held back. Gives its id and the items."""
    parameters = ua.CreateSubscriptionParameters(
        RequestedPublishingInterval=10, RequestedLifetimeCount=2**31, PublishingEnabled=False
    )
    subscription = client.ask(ua.CreateSubscriptionRequest(Parameters=parameters))
    item = ua.MonitoredItemCreateRequest(ItemToMonitor=value_of(node))
    item.MonitoringMode = ua.MonitoringMode.Reporting
    item.RequestedParameters = ua.MonitoringParameters(QueueSize=2**32 - 1, DiscardOldest=True)
    request = ua.CreateMonitoredItemsRequest()
    request.Parameters.SubscriptionId = subscription.Parameters.SubscriptionId
    request.Parameters.ItemsToCreate = [item] * count
    return request.Parameters.SubscriptionId, client.ask(request).Results


def published(client: RawClient, subscription: int) -> Iterator[ua.StatusCode]:
    """Lets a subscription publish, and gives the status of each value that comes of it."""
    request = ua.SetPublishingModeRequest()
    request.Parameters = ua.SetPublishingModeParameters(True, [subscription])
    client.ask(request)
    while True:
        answer = client.ask(ua.PublishRequest()).Parameters
        if answer.SubscriptionId == subscription:
            for data in answer.NotificationMessage.NotificationData or []:
                yield from (item.Value.StatusCode for item in data.MonitoredItems)


def await_changes(client: RawClient, subscription: int, count: int) -> None:
    good = (status for status in published(client, subscription) if status.is_good())
    for _ in range(count):
        next(good)


def queues() -> str:
    """Items that would hold 300 MiB with a value each, and a gigabyte after a few changes."""
    client = connect().log_in()
    scans, curve = (ua.NodeId(name, FIRST_SOURCE) for name in ["Main.scans", "Main.curve"])
    await_changes(client, watch(client, scans, 1)[0], 1)
    (first, taken), *_, (_, refused) = [watch(client, curve, 500) for _ in range(10)]
    await_changes(client, watch(client, scans, 1)[0], 8)
    gap = "Overflow" if next(published(client, first)).value == OVERFLOW else "no mark"
    return f"queues of {taken[0].RevisedQueueSize} with {gap}, and {refused[-1].StatusCode.name}"


def leave() -> None:
    """Closes every Session that it can still reach, and then every connection."""
    for client in held:
        client.socket.close()
    for client in held:
        if not client.secret.is_null():
            until_refused(lambda old=client: connect_to(old).close_session(), 1)
    held.clear()


for line in sys.stdin:
    leave()
    try:
        print(globals()[line.strip()]() or "taken")
    except Refused as refusal:
        print(refusal)
