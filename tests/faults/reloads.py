"""Changes of the configuration that add, remove and alter sources while the agent runs."""

import copy
import signal

from .configuration import CYCLE, Configuration, controller, duration, named
from .page import get
from .watch import Watch

SPARE_TAGS = 100
# Each change, and the links and processes whose duties it may interrupt.
CHANGES = {
    "spare controller": [],
    "spare bus": [],
    "spare upstream": [],
    "tcp": ["tcp"],
    "rtu": ["rtu"],
    "plc": ["plc"],
    "upstream": ["upstream"],
    "interfaces": ["web"],
    "isobus": ["isobus"],
    "history": ["disk"],
}


class Reloads:
    def __init__(self, watch: Watch) -> None:
        self.watch, self.plant = watch, watch.plant
        self.applied: set[str] = set()
        rows = [f"T{index},{40001 + index},INT" for index in range(SPARE_TAGS)]
        (self.plant.folder / "spare.csv").write_text("\n".join(["name,address,type", *rows]))

    async def toggle(self, change: str) -> None:
        self.applied ^= {change}
        configuration = copy.deepcopy(self.plant.configuration)
        for each in sorted(self.applied):
            self.apply(configuration, each)
        self.plant.write_configuration(configuration)
        self.watch.apart.sick.update(CHANGES[change])
        audit = self.plant.folder / "disk/state/audit/audit.jsonl"
        before = audit.read_bytes().count(b'"reload"')
        self.plant.agent.signal(signal.SIGHUP)
        await self.watch.account.await_none(
            "the agent does not reload",
            lambda: ["line in the audit log"] * (audit.read_bytes().count(b'"reload"') == before),
        )
        await self.check()
        self.watch.account.counts["reloads"] += 1

    async def check(self) -> None:
        metrics = (await get(self.plant.agent.ports["page"], "/metrics") or b"").decode()
        spares = {change.replace(" ", "-") for change in CHANGES if change.startswith("spare")}
        shown = {name for name in spares if f'source="{name}"' in metrics}
        wanted = spares & {change.replace(" ", "-") for change in self.applied}
        if shown != wanted or "uagraft_last_reload_successful 1" not in metrics:
            self.watch.account.fail("a reload was not applied", f"{shown} run, and {wanted} should")

    def apply(self, configuration: Configuration, change: str) -> None:
        name, url = change.replace(" ", "-"), self.plant.url
        match change:
            case "spare controller":
                spare = controller(name, url("modbus+tcp", "tcp"), tags="spare.csv", cycle="1s")
                configuration["controller"].append(spare)
            case "spare bus":
                configuration["bus"].append(
                    {"name": name, "link": url("socketcand", "ecu") + "/listen"}
                )
            case "spare upstream":
                spare = {"name": name, "url": url("opc.tcp", "calls"), "security": "none"}
                configuration["upstream"].append(spare)
            case "tcp" | "rtu" | "plc":
                named(configuration, "controller", name)["cycle"] = duration(0.9 * CYCLE)
            case "upstream":
                named(configuration, "upstream", name)["rescan"] = "30s"
            case "interfaces":
                configuration["interface"].append(configuration["interface"][0] | {"node": "Spare"})
            case "isobus":
                named(configuration, "bus", name)["lease"] = "4s"
            case "history":
                configuration["history"]["keep"] = "1d"
