"""How much time the machine has kept from us, so that its load is not blamed on the agent."""

import asyncio
from bisect import bisect_left
from pathlib import Path

from .process import Process
from .stamps import now

BEAT = 0.2


class Stalls:
    def __init__(self, processes: list[Process]) -> None:
        self.processes = processes
        self.times, self.totals = [now()], [0.0]
        self.waits: dict[Path, float] = {}

    async def measure(self) -> None:
        while True:
            await asyncio.sleep(BEAT)
            lost = max(self.overdue(), self.longest_wait())
            self.totals.append(self.totals[-1] + min(lost, now() - self.times[-1]))
            self.times.append(now())

    def overdue(self) -> float:
        return max(0.0, now() - self.times[-1] - BEAT)

    def longest_wait(self) -> float:
        """The most that any thread has waited for a core since the last look."""
        before, self.waits = self.waits, {}
        for child in [process.child for process in self.processes if process.child]:
            try:
                for thread in Path(f"/proc/{child.pid}/task").iterdir():
                    self.waits[thread] = int((thread / "schedstat").read_bytes().split()[1]) / 1e9
            except OSError:
                pass  # It has just ended.
        return max((wait - before.get(it, wait) for it, wait in self.waits.items()), default=0.0)

    def since(self, time: float) -> float:
        first = max(0, bisect_left(self.times, time) - 1)
        return self.totals[-1] - self.totals[first] + self.overdue()
