"""Commands with numbers that never repeat, and the far sides' ledgers of them."""

import asyncio
import itertools
from functools import partial

from asyncua import ua

from .account import every
from .can_tap import IMPLEMENT, frames, rate_command
from .connection import Connection, together
from .plant import Plant
from .promises.apart import Apart
from .promises.once import Once
from .promises.quiet import Quiet
from .sources import RATE, Source
from .stamps import now

PACE = 0.4
RATE_TAG, PLC_TAG = f"isobus/{RATE}", "plc/Main.Command"
METHOD, PROGRAM_CALL = "upstream/Order", "calls/Take"


def variant(tag: str, number: int) -> ua.Variant:
    if tag.startswith(("isobus/", "listen/")):
        return ua.Variant(number / 100, ua.VariantType.Double)
    return ua.Variant(number, ua.VariantType.Int32)


class Commander:
    def __init__(self, plant: Plant, once: Once, apart: Apart, quiet: Quiet) -> None:
        self.plant, self.once, self.apart, self.quiet = plant, once, apart, quiet
        self.numbers = itertools.count(1)
        self.rates_sent: set[int | None] = set()
        # Good orders that the controller's notes have yet to show, each with its life.
        self.unproven: list[tuple[int, int]] = []
        plant.links["implement"].tap_handed = frames(self.note_rate_taken)
        plant.links["isobus"].tap_sent = frames(lambda *it: self.rates_sent.add(rate_command(*it)))
        for source in plant.sources:
            needs = source.needs if source.name == "witness" else [*source.needs, "client"]
            for tag in self.commands(source):
                apart.expect(f"{tag} taken", needs)
            if source.locked:
                apart.expect(f"refusal by {source.name}", needs)
        if plant.controller:
            apart.expect("call by the program", ["plc", "calls", "server"])

    def commands(self, source: Source) -> list[str]:
        written = [f"{source.name}/{source.command}"] if source.command else []
        return written + [METHOD] * (source.name == "upstream")

    async def work(self, sources: list[Source], connection: Connection) -> None:
        jobs = []
        for source in sources:
            for tag in self.commands(source):
                jobs.append(every(PACE, partial(self.command, connection, tag)))
            if source.locked:
                jobs.append(every(2.5 * PACE, partial(self.trespass, connection, source)))
        await together(*jobs)

    async def command(self, connection: Connection, tag: str) -> None:
        if not connection.knows(tag):
            return await connection.learn_namespaces()
        number, asked = next(self.numbers), now()
        life = self.plant.processes["plc"].lives if tag == PLC_TAG else 0
        self.quiet.note_order(tag, number)
        self.once.account.counts["commands sent"] += 1
        status = await self.send(connection, tag, number)
        self.read_ledger()
        self.once.note_answer(tag, number, status)
        if status == "Good":
            self.apart.note_done(f"{tag} taken", asked)
            if tag == PLC_TAG:
                self.unproven.append((life, number))
            elif not self.is_good_once_sent(tag, number):
                self.once.check_good(tag, number)
        elif status == "BadInvalidState" and tag == RATE_TAG:
            await connection.call(f"isobus/{IMPLEMENT}.TC", f"isobus/{IMPLEMENT}.TC.TakeControl")

    async def send(self, connection: Connection, tag: str, number: int) -> str:
        if tag != METHOD:
            return (await connection.write(tag, variant(tag, number))).name
        result = await connection.call("upstream/Desk", tag, variant(tag, number))
        if result.StatusCode.is_good():
            self.once.check_result(tag, number, result.OutputArguments[0].Value)
        return result.StatusCode.name

    def is_good_once_sent(self, tag: str, number: int) -> bool:
        """An implement that has acknowledged nothing on this connection is taken not to."""
        is_sent = tag == RATE_TAG and number in self.rates_sent
        return is_sent and not self.plant.heard["isobus"].acknowledges

    async def trespass(self, connection: Connection, source: Source) -> None:
        tag, asked = f"{source.name}/{source.locked}", now()
        if not connection.knows(tag):
            return await connection.learn_namespaces()
        status = (await connection.write(tag, variant(tag, next(self.numbers)))).name
        self.read_ledger()
        self.quiet.check_refusal(tag, status)
        if status == "BadNotWritable":
            self.apart.note_done(f"refusal by {source.name}", asked)

    def note_taken(self, tag: str, number: int) -> None:
        if tag != PROGRAM_CALL:
            self.quiet.check_taken(tag, number)
        self.once.note_taken(tag, number)

    def note_rate_taken(self, identifier: int, data: bytes) -> None:
        if (number := rate_command(identifier, data)) is not None:
            self.note_taken(RATE_TAG, number)

    def read_ledger(self) -> None:
        for tag, number in self.plant.ledger.news():
            self.note_taken(tag, number)

    async def audit(self) -> None:
        last_look = now()
        while True:
            await asyncio.sleep(PACE / 2)
            self.read_ledger()
            if self.plant.controller:
                began = now()
                await self.audit_controller(last_look)
                last_look = began

    async def audit_controller(self, last_look: float) -> None:
        due = len(self.unproven)
        if not (notes := await self.plant.controller.look()):
            return
        self.read_ledger()
        if notes.locked:
            self.quiet.check_taken("plc/Main.Locked", notes.locked)
        for number in notes.orders:
            self.note_taken(PLC_TAG, number)
        for life, number in self.unproven[:due]:
            # A controller that was killed has taken its last notes with it.
            if life == notes.life:
                self.once.check_good(PLC_TAG, number)
        del self.unproven[:due]
        for number, result in notes.calls:
            self.once.note_answer(PROGRAM_CALL, number, "Good")
            self.once.check_good(PROGRAM_CALL, number)
            self.once.check_result(PROGRAM_CALL, number, result)
            self.once.account.counts["calls of the program that were Done"] += 1
            self.apart.note_done("call by the program", last_look)
