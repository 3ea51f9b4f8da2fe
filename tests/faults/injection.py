"""Doing one fault to the plant, and undoing it."""

import asyncio
import contextlib
from random import Random

from asyncua import ua

from .connection import LOST, Connection, end
from .disk import Disk
from .noise import noise
from .plant import LINKS
from .schedule import Fault
from .stamps import now
from .watch import Watch

# Together they are more than the buffers of a connection hold.
CLOGGING_READS, CLOGGING_NODES = 16, 1000


class Injector:
    def __init__(self, watch: Watch, disk: Disk | None) -> None:
        self.watch, self.disk = watch, disk
        self.plant, self.account = watch.plant, watch.account
        self.dice = Random(self.account.seed)

    async def inject(self, fault: Fault) -> None:
        await asyncio.sleep(fault.begins)
        self.account.log(str(fault))
        self.account.counts[f"faults: {fault.kind}"] += 1
        self.account.in_force.append(str(fault))
        self.watch.apart.sick.add(fault.target)
        special = {
            "kill": self.kill,
            "freeze": self.freeze,
            "fill": self.fill,
            "step": self.step,
            "clog": self.clog,
        }
        await special.get(fault.kind, self.trouble_link)(fault)
        self.account.in_force.remove(str(fault))

    async def trouble_link(self, fault: Fault) -> None:
        link = self.plant.links[fault.target]
        match fault.kind:
            case "cut":
                link.cut()
            case "half-open":
                link.silence()
            case "deafen":
                link.deafen()
            case "delay":
                link.delay = fault.amount
            case "corrupt":
                link.meddle = noise(LINKS[fault.target], self.dice)
        if fault.kind in ("delay", "corrupt"):
            self.watch.fresh.note_trouble(fault.target, now() + fault.lasts)
        await asyncio.sleep(fault.lasts)
        await link.mend()
        # What is still on its way belongs to the fault.
        await asyncio.sleep(fault.amount)

    async def kill(self, fault: Fault) -> None:
        process = self.plant.processes[fault.target]
        await process.kill()
        await asyncio.sleep(fault.lasts)
        await process.start()

    async def freeze(self, fault: Fault) -> None:
        process = self.plant.processes[fault.target]
        process.freeze()
        await asyncio.sleep(fault.lasts)
        process.thaw()

    async def fill(self, fault: Fault) -> None:
        until = now() + fault.lasts
        while now() < until:
            # The agent frees room whenever it deletes something.
            self.disk.fill()
            await asyncio.sleep(0.05)
        self.disk.clear()

    async def step(self, fault: Fault) -> None:
        clock, observer = self.plant.clock, self.watch.observer
        clock.step_to(int(fault.amount))
        await asyncio.sleep(fault.lasts)

        def missing() -> list[str]:
            shown = observer.agent_time
            is_stepped = shown and abs((shown - clock.now()).total_seconds()) < 1
            return [] if is_stepped else ["answer with the stepped time"]

        await self.account.await_none("the agent does not answer by its stepped clock", missing)
        clock.step_to(0)

    async def clog(self, fault: Fault) -> None:
        """A client that asks for much, and takes none of it."""
        until = now() + fault.lasts
        if not (port := self.plant.agent.ports.get("server")):
            return
        connection, reads = Connection(port), []
        with contextlib.suppress(*LOST):
            await connection.open()
            await connection.subscribe(["witness/A", "witness/B"], lambda _: None)
            connection.transport.pause_reading()
            namespaces = ua.ReadValueId(
                ua.NodeId(ua.ObjectIds.Server_NamespaceArray), ua.AttributeIds.Value
            )
            asked = ua.ReadParameters(NodesToRead=[namespaces] * CLOGGING_NODES)
            for _ in range(CLOGGING_READS):
                reads.append(asyncio.create_task(connection.services.read(asked)))
                await asyncio.sleep(0.05)
            await asyncio.sleep(until - now())
        await connection.drop()
        await end(reads)
