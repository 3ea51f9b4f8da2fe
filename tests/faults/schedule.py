"""Which faults come when. It depends on nothing but the seed and its two settings."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from random import Random

from .plant import LINKS

SICK_LINKS = [name for name in LINKS if name != "witness"]
PEERS = ["tcp", "rtu", "plc", "server", "web", "bus", "implement", "ecu", "watcher"]
HOUR, YEAR = 3600, 365 * 86400
# Some delays are within a time-out, and some just beyond one, where a late reply meets a new request.
DELAYS = [0.05, 0.2, 0.3, 0.45, 0.8, 1.5]
STEPS = [-50 * YEAR, -HOUR, -30, -3, 3, 30, HOUR, 20 * YEAR]
# The agent has rows of its own, since it is what all the rest is about.
KINDS = [
    *((kind, SICK_LINKS) for kind in ["cut", "delay", "corrupt", "half-open", "deafen"]),
    *((kind, targets) for kind in ["kill", "freeze"] for targets in [PEERS, ["agent"]]),
    ("fill", ["disk"]),
    ("step", ["clock"]),
    ("clog", ["reader"]),
]


@dataclass(frozen=True)
class Fault:
    kind: str
    target: str
    begins: float
    lasts: float
    amount: float = 0

    def __str__(self) -> str:
        amount = f" by {self.amount} s" if self.amount else ""
        return f"{self.kind} {self.target}{amount} for {self.lasts:.1f} s"


def deck(cards: list, dice: Random) -> Iterator:
    """Every card comes once before any comes again."""
    while True:
        yield from dice.sample(cards, len(cards))


def faults(dice: Random, longest: float) -> Iterator[Fault]:
    decks = [(kind, deck(targets, dice)) for kind, targets in KINDS]
    amounts = {"delay": deck(DELAYS, dice), "step": deck(STEPS, dice)}
    for kind, targets in deck(decks, dice):
        amount = next(amounts.get(kind, itertools.repeat(0)))
        begins, lasts = dice.uniform(0, longest / 4), dice.uniform(longest / 10, longest)
        yield Fault(kind, next(targets), begins, lasts, amount)


def rounds(seed: int, at_once: int, longest: float) -> Iterator[list[Fault]]:
    """Faults that overlap, each on another target. The plant recovers between two rounds."""
    dice = Random(seed)
    coming, put_off = faults(dice, longest), []
    while True:
        size = dice.randint((at_once + 1) // 2, at_once)
        chosen: dict[str, Fault] = {}
        earlier, put_off = iter(put_off), []
        for fault in itertools.chain(earlier, coming):
            if chosen.setdefault(fault.target, fault) is not fault:
                put_off.append(fault)
            if len(chosen) == size:
                break
        put_off += earlier
        yield list(chosen.values())
