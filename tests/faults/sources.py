"""What the plant offers to a client, and which links and processes each part depends on."""

from dataclasses import dataclass

from .can_tap import IMPLEMENT

RATE = f"{IMPLEMENT}.3.1"
DISTANCES = ("Tractor.WheelDistance", "Tractor.GroundDistance")


@dataclass(frozen=True)
class Source:
    name: str
    needs: tuple[str, ...]
    stamped: tuple[str, ...] = ("A", "B")
    command: str | None = "Command"
    locked: str | None = "Locked"

    @property
    def namespace(self) -> str:
        odd = {"web": "interfaces", "upstream": "upstream/urn:test:peer"}
        return f"urn:uagraft:{odd.get(self.name, self.name)}"

    def tags(self) -> list[str]:
        return [f"{self.name}/{identifier}" for identifier in self.stamped]


SOURCES = {
    source.name: source
    for source in [
        Source("witness", ()),
        Source("tcp", ("tcp",), ("A", "B", "Long")),
        Source("rtu", ("rtu",), ("A", "B", "Long")),
        Source("plc", ("plc",), ("Main.A", "Main.B"), "Main.Command", "Main.Locked"),
        Source("upstream", ("upstream", "server")),
        Source("web", ("web",)),
        Source("isobus", ("isobus", "bus", "ecu", "implement"), (*DISTANCES, RATE), RATE, None),
        Source("listen", ("listen", "bus", "ecu"), DISTANCES, None, DISTANCES[0]),
    ]
}


def source_of(tag: str) -> Source:
    return SOURCES[tag.partition("/")[0]]
