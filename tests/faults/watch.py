"""The four checkers, and the clients that feed them, around one plant."""

import os
from functools import partial

from .account import Account, every
from .commander import Commander
from .connection import stay_connected, together
from .observer import Observer
from .page import keep_looking
from .plant import Plant
from .promises.apart import Apart
from .promises.fresh import Fresh
from .promises.once import Once
from .promises.quiet import Quiet
from .stalls import Stalls
from .stamps import now

# Longer than the agent takes to give up a command, and short enough to notice a dead link.
COMMAND_TIMEOUT = 6


class Watch:
    def __init__(self, account: Account, plant: Plant) -> None:
        self.account, self.plant = account, plant
        self.stalls = Stalls([plant.agent, plant.processes["witness"]])
        self.fresh = Fresh(account, plant, self.stalls)
        self.once = Once(account)
        self.apart = Apart(account, self.stalls)
        self.quiet = Quiet(account, plant.links["listen"])
        self.observer = Observer(plant, self.fresh, self.apart)
        self.commander = Commander(plant, self.once, self.apart, self.quiet)
        self.apart.expect("web page", ["page"])
        self.longest_recovery = 0.0

    async def run(self) -> None:
        plant = self.plant
        witness, *others = plant.sources
        direct = partial(plant.agent.ports.get, "server")
        await together(
            self.stalls.measure(),
            stay_connected(direct, self.observer.work),
            stay_connected(direct, partial(self.commander.work, [witness])),
            stay_connected(
                lambda: plant.links["client"].port,
                partial(self.commander.work, others),
                COMMAND_TIMEOUT,
            ),
            self.commander.audit(),
            keep_looking(plant.links["page"].port, self.apart),
            every(0.2, self.apart.check),
            every(0.5, self.check_alive),
        )

    async def check_alive(self) -> None:
        for name, process in self.plant.processes.items():
            if process.has_crashed() and name == "watcher" and process.child.returncode == 1:
                # It gives up if its very first connection fails.
                await process.start()
            elif process.has_crashed():
                seen = f"status {process.child.returncode}\n{process.log.read_text()[-1000:]}"
                self.account.fail(f"the process {name} has ended by itself", seen)
                await process.kill()

    async def await_recovery(self) -> None:
        """Waits until every duty has been done anew, so that no promise holds for want of work."""
        began = now()
        undone = partial(self.apart.undone_since, began)
        await self.account.await_none("the plant does not come to work", undone)
        self.apart.note_recovery()
        self.longest_recovery = max(self.longest_recovery, now() - began)

    def figures(self) -> list[str]:
        ages = ", ".join(f"{name} {age:.2f}" for name, age in sorted(self.fresh.oldest.items()))
        return [
            *(f"{count:9} {what}" for what, count in sorted(self.account.counts.items())),
            f"{self.once.taken_unconfirmed():9} commands taken whose sender never saw Good",
            f"oldest Good value in s: {ages}",
            f"longest gap of the witness: {self.apart.longest_witness_gap:.2f} s",
            f"longest recovery: {self.longest_recovery:.1f} s",
            f"CPU of the whole run: {sum(os.times()[:4]):.0f} s",
            f"time lost to other load: {self.stalls.since(0):.1f} s of {now():.1f} s",
        ]
