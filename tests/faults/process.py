"""A process of the plant, which can be killed, frozen and started again."""

import asyncio
import math
import re
import signal
import sys
from collections.abc import Callable
from pathlib import Path

from .account import PATIENCE
from .relay import Relay
from .stamps import now

REPOSITORY = Path(__file__).parents[2]


def far_side(name: str, *arguments: object) -> list[object]:
    return [sys.executable, "-u", "-B", "-m", f"{__package__}.far.{name}", *arguments]


class Process:
    def __init__(self, log: Path, command: list[object], **behind: list[Relay]) -> None:
        """`behind` has, for each URL that it prints in turn, the relays that lead there."""
        self.log = log
        # It dies with us, even if it is frozen and we are killed.
        self.command = ["setpriv", "--pdeathsig", "KILL", *map(str, command)]
        self.behind = behind
        self.ports: dict[str, int] = {}
        self.child: asyncio.subprocess.Process | None = None
        self.lives = 0
        self.spawned = self.ready = 0.0
        self.running_since = math.inf
        self.frozen_at = 0.0
        self.last_freeze = (0.0, 0.0)
        self.on_death: Callable[[], None] = lambda: None

    async def start(self) -> None:
        self.spawned = now()
        with self.log.open("a") as log:
            print(f"--- started at {self.spawned:.2f} s", file=log, flush=True)
            self.child = await asyncio.create_subprocess_exec(
                *self.command,
                stdin=asyncio.subprocess.DEVNULL,
                stdout=asyncio.subprocess.PIPE if self.behind else asyncio.subprocess.DEVNULL,
                stderr=log,
                cwd=REPOSITORY,
            )
        for name, relays in self.behind.items():
            self.ports[name] = await asyncio.wait_for(self.next_port(), PATIENCE)
            for relay in relays:
                relay.far_port = self.ports[name]
        self.lives += 1
        self.ready = self.running_since = now()

    async def next_port(self) -> int:
        while line := await self.child.stdout.readline():
            if found := re.search(rb"://127\.0\.0\.1:(\d+)", line):
                return int(found[1])
        raise RuntimeError(f"{self.log.stem} did not start:\n{self.log.read_text()[-2000:]}")

    async def kill(self) -> None:
        child, self.child = self.child, None
        self.running_since = math.inf
        self.ports.clear()
        for relays in self.behind.values():
            for relay in relays:
                relay.far_port = None
        if child and child.returncode is None:
            child.kill()
            await child.wait()
        self.on_death()

    def freeze(self) -> None:
        self.running_since, self.frozen_at = math.inf, now()
        self.signal(signal.SIGSTOP)

    def thaw(self) -> None:
        self.signal(signal.SIGCONT)
        self.running_since = now()
        self.last_freeze = (self.frozen_at, self.running_since)

    def signal(self, number: int) -> None:
        if self.child and not self.has_crashed():
            self.child.send_signal(number)

    def has_crashed(self) -> bool:
        return self.child is not None and self.child.returncode is not None
