"""What has happened in a run: its counts, the faults in force, and what was found broken."""

import asyncio
from collections import Counter, deque
from collections.abc import Awaitable, Callable

from .stamps import now

PROMISES = {
    1: "Good means fresh and right",
    2: "A command runs at most once",
    3: "One sick peer harms only itself",
    4: "We never surprise a machine",
}
# No passing run waits it out.
PATIENCE = 90.0


class Account:
    def __init__(self, seed: int) -> None:
        self.seed = seed
        self.counts: Counter[str] = Counter()
        self.in_force: list[str] = []
        self.latest: deque[str] = deque(maxlen=8)
        self.findings: list[str] = []
        self.quiet_until: dict[str, float] = {}
        self.has_failed = asyncio.Event()

    def log(self, text: str) -> None:
        self.latest.append(f"{now():8.2f} s  {text}")
        print(self.latest[-1])

    def breach(self, promise: int, seen: str) -> None:
        self.fail(f"promise {promise} is broken ({PROMISES[promise]})", seen)

    def fail(self, what: str, seen: str) -> None:
        self.has_failed.set()
        # One fault shows in many values.
        if now() < self.quiet_until.get(what, 0.0):
            return
        self.quiet_until[what] = now() + 3
        lines = [
            f"FAILED: {what}",
            f"  seen:     {seen}",
            f"  seed:     {self.seed}",
            f"  time:     {now():.2f} s",
            f"  in force: {'; '.join(self.in_force) or 'no fault'}",
            "  before:",
            *self.latest,
        ]
        self.findings.append("\n".join(lines))

    async def await_none(self, what: str, missing: Callable[[], list[str]]) -> None:
        """Waits until nothing is missing, and fails the run if that never comes."""
        began = now()
        while missing():
            if now() - began > PATIENCE:
                self.fail(what, f"after {PATIENCE:.0f} s there is no {', '.join(missing())}")
                return
            await asyncio.sleep(0.05)


async def every(seconds: float, step: Callable[[], Awaitable[None]]) -> None:
    while True:
        await step()
        await asyncio.sleep(seconds)
