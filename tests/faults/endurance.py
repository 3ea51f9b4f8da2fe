"""A long run under load, with reloads, reconnects and visitors, in which nothing may grow."""

import asyncio
from random import Random

from . import flatness
from .account import every
from .connection import together
from .injection import Injector
from .reloads import CHANGES, Reloads
from .schedule import SICK_LINKS, Fault, deck
from .stamps import now
from .visitors import Visitors
from .watch import Watch

SAMPLE_PAUSE = 2.0
VISIT_PAUSE = 2.5
UPSET_PAUSE = 2.0


class Endurance:
    def __init__(self, watch: Watch) -> None:
        self.watch, self.plant = watch, watch.plant
        self.samples: list[flatness.Sample] = []
        self.record = self.plant.folder / "samples.csv"

    async def run(self, seconds: float) -> None:
        await self.watch.await_recovery()
        await together(
            asyncio.sleep(seconds),
            every(SAMPLE_PAUSE, self.sample),
            every(VISIT_PAUSE, Visitors(self.watch).visit),
            self.keep_upsetting(),
        )
        print(*flatness.table(self.samples), sep="\n")
        if growths := flatness.growths(self.samples):
            self.watch.account.fail("the agent does not stay flat", "; ".join(growths))

    async def sample(self) -> None:
        sample = flatness.sample(self.plant.agent.child.pid, self.plant.folder / "disk/state")
        with self.record.open("a") as record:
            if not self.samples:
                print("seconds", *sample, sep=",", file=record)
            print(*(round(it, 3) for it in [now(), *sample.values()]), sep=",", file=record)
        self.samples.append(sample)

    async def keep_upsetting(self) -> None:
        watch, dice = self.watch, Random(self.watch.account.seed)
        injector, reloads = Injector(watch, disk=None), Reloads(watch)
        breaks = [(kind, link) for kind in ["cut", "half-open"] for link in SICK_LINKS]
        for change, (kind, link) in zip(deck(list(CHANGES), dice), deck(breaks, dice), strict=True):
            watch.account.log(f"reload: {change}")
            await reloads.toggle(change)
            await injector.inject(Fault(kind, link, begins=UPSET_PAUSE, lasts=1.5))
            await watch.await_recovery()
