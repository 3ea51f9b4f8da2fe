"""asyncua's own import of NodeSet2 files, in the order given.

nodesets.py compare URL FILE...   prints where the server at URL differs, then a count
nodesets.py time FILE...          prints the seconds that the import takes
"""

import asyncio
import dataclasses
import enum
import logging
import sys
import time
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from asyncua import Client, Node, Server, ua

ATTRIBUTES = ["NodeClass", "BrowseName", "DataType", "ValueRank", "IsAbstract"]


def plain(value: Any, uris: list[str]) -> Any:
    """Without namespace indexes, and with one form for all that is empty."""
    if isinstance(value, ua.NodeId):
        return f"{uris[value.NamespaceIndex]} {value.Identifier}"
    if isinstance(value, ua.QualifiedName):
        return f"{uris[value.NamespaceIndex]} {value.Name}"
    if isinstance(value, ua.LocalizedText):
        return value.Text or None
    if isinstance(value, enum.Enum):
        return value.value
    if type(value).__name__ == "Argument":
        return [value.Name, plain(value.DataType, uris), value.ValueRank]
    if isinstance(value, list):
        return [plain(element, uris) for element in value] or None
    if dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value) if field.name != "Encoding"]
        return {name: plain(getattr(value, name), uris) for name in names}
    return None if value in ("", b"") else value


async def describe(node: Node, uris: list[str], has_value: bool) -> dict[str, Any]:
    names = ATTRIBUTES + ["Value"] * has_value
    values = await node.read_attributes([ua.AttributeIds[name] for name in names])
    found = {
        name: plain(value.Value.Value, uris)
        for name, value in zip(names, values, strict=True)
        if value.StatusCode.is_good()
    }
    # asyncua leaves out the default data type, and does not renumber a QualifiedName in a value.
    if found.get("DataType") == f"{uris[0]} 0":
        found["DataType"] = f"{uris[0]} {ua.ObjectIds.BaseDataType}"
    if has_value and isinstance(values[-1].Value.Value, ua.QualifiedName):
        found["Value"] = values[-1].Value.Value.Name
    for link in await node.get_references(direction=ua.BrowseDirection.Forward):
        found[f"{plain(link.ReferenceTypeId, uris)} to {plain(link.NodeId, uris)}"] = True
    return found


def stated(file: str) -> list[tuple[str, Any, bool]]:
    """The namespace and identifier of each node, and whether the file gives a variable a value."""
    root = ElementTree.parse(file).getroot()
    uris = ["", *(uri.text or "" for uri in root.findall("{*}NamespaceUris/{*}Uri"))]
    nodes = []
    for element in root.findall("*[@NodeId]"):
        node_id = ua.NodeId.from_string(element.attrib["NodeId"])
        has_value = element.tag.endswith("}UAVariable") and element.find("{*}Value/*") is not None
        nodes.append((uris[node_id.NamespaceIndex], node_id.Identifier, has_value))
    return nodes


async def compare(server: Server, client: Client, files: list[str]) -> None:
    sides = [(side, await side.get_namespace_array()) for side in (server, client)]
    nodes = [node for file in files for node in stated(file)]

    async def describe_all(side: Any, uris: list[str]) -> list[dict[str, Any]]:
        return [
            await describe(side.get_node(ua.NodeId(name, uris.index(uri))), uris, has_value)
            for uri, name, has_value in nodes
        ]

    expected = await describe_all(*sides[0])
    # From here on, structures are decoded by what the other server says of them.
    await client.load_data_type_definitions(overwrite_existing=True)
    for node, theirs, ours in zip(nodes, expected, await describe_all(*sides[1]), strict=True):
        for key, value in theirs.items():
            if ours.get(key) != value:
                print(f"{node[0]} {node[1]}: {key} is {ours.get(key)!r:.200}, not {value!r:.200}")
    print(f"{len(nodes)} nodes")


async def main(command: str, *words: str) -> None:
    logging.disable(logging.WARNING)
    files = list(words if command == "time" else words[1:])
    server = Server()
    await server.init()
    began = time.perf_counter()
    for file in files:
        # The official files have a few nodes that asyncua cannot place.
        await server.import_xml(file, strict_mode=not Path(file).name.startswith("Opc.Ua."))
    if command == "time":
        print(time.perf_counter() - began)
        return
    async with Client(words[0], timeout=60, watchdog_intervall=60) as client:
        await compare(server, client, files)


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
