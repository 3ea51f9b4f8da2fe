"""One agent, its sources and a client, with a relay on every link."""

import asyncio
from pathlib import Path

from .can_tap import Heard
from .clock import Clock
from .configuration import Configuration, configure, toml, write_tag_lists
from .controller import Controller, translate
from .ledger import Ledger
from .process import Process, far_side
from .relay import Relay
from .sources import SOURCES

# Each link, by what it speaks. The agent's links to its sources have those sources' names.
LINKS = {
    "witness": "modbus",
    "tcp": "modbus",
    "rtu": "rtu",
    "plc": "gateway",
    "calls": "opc.tcp",
    "upstream": "opc.tcp",
    "web": "http",
    "isobus": "socketcand",
    "listen": "socketcand",
    "implement": "socketcand",
    "ecu": "socketcand",
    "client": "opc.tcp",
    "page": "http",
}


class Plant:
    def __init__(self, binary: Path, folder: Path, sources: list[str]) -> None:
        self.binary, self.folder = binary, folder
        self.sources = [SOURCES[name] for name in sources]
        self.links = {name: Relay() for name in LINKS}
        self.heard = {bus: Heard(self.links[bus]) for bus in ["isobus", "listen"]}
        self.ledger = Ledger(folder / "ledger")
        self.clock = Clock(folder)
        self.configuration = configure({name: self.links[name].port for name in sources})
        self.file = folder / "site.toml"
        self.processes: dict[str, Process] = {}
        self.controller: Controller | None = None
        write_tag_lists(folder)
        self.add_far_sides(sources)
        command = [*self.clock.preload(), binary, "run", self.file]
        self.agent = self.add("agent", command, server=["client"], page=["page"])
        url = self.url("opc.tcp", "client")
        self.add("watcher", [binary, "ua", "watch", url, "witness/A", "witness/B", "tcp/Long"])

    def url(self, scheme: str, link: str) -> str:
        return f"{scheme}://127.0.0.1:{self.links[link].port}"

    def add(self, name: str, command: list[object], **behind: list[str]) -> Process:
        relays = {url: [self.links[link] for link in links] for url, links in behind.items()}
        self.processes[name] = Process(self.folder / f"{name}.log", command, **relays)
        return self.processes[name]

    def add_far_sides(self, sources: list[str]) -> None:
        ledger, sim = self.ledger.path, [self.binary, "sim"]
        for name, kind in [("witness", "tcp"), ("tcp", "tcp"), ("rtu", "rtu-tcp")]:
            if name in sources:
                self.add(name, far_side("modbus", name, kind, ledger), device=[name])
        if "plc" in sources:
            build = translate(self.binary, self.folder, self.url("opc.tcp", "calls"))
            listen = ["--listen", "gateway+tcp://127.0.0.1:0"] * 2
            command = [*sim, "plc", build, "--scan", "20ms", *listen]
            self.controller = Controller(self.add("plc", command, agent=["plc"], direct=[]), build)
        if "upstream" in sources:
            self.add("server", far_side("server", ledger), server=["upstream", "calls"])
        if "web" in sources:
            self.add("web", far_side("web", ledger), service=["web"])
        if buses := [name for name in self.heard if name in sources]:
            members = [*buses, "implement", "ecu"]
            self.add("bus", [*sim, "bus", "--listen", "127.0.0.1:0"], bus=members)
            self.add("ecu", far_side("ecu", self.links["ecu"].port, *buses))
        if "isobus" in sources:
            link = self.url("socketcand", "implement") + "/isobus"
            self.add("implement", [*sim, "implement", "sprayer", "--link", link])

    def write_configuration(self, configuration: Configuration) -> None:
        draft = self.file.with_suffix(".new")
        draft.write_text(toml(configuration))
        draft.replace(self.file)

    async def start(self) -> None:
        self.write_configuration(self.configuration)
        for link in self.links.values():
            await link.mend()
        others = [it for name, it in self.processes.items() if name != "watcher"]
        await asyncio.gather(*(process.start() for process in others))
        await self.processes["watcher"].start()

    async def stop(self) -> None:
        # The agent first, so that its log ends with what mattered.
        for process in [self.agent, *self.processes.values()]:
            await process.kill()
        for link in self.links.values():
            link.cut()
