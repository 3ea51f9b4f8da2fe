"""Rounds of faults, with a full recovery after each."""

import asyncio
from collections.abc import Iterable

from .injection import Injector
from .schedule import KINDS, Fault
from .stamps import now


def row(kind: str, target: str) -> tuple[str, bool]:
    return kind, target == "agent"


async def run_rounds(injector: Injector, rounds: Iterable[list[Fault]], seconds: float) -> None:
    """Goes on until the time is up and every kind of fault has come."""
    watch, end = injector.watch, now() + seconds
    missing = {row(kind, targets[0]) for kind, targets in KINDS}
    await watch.await_recovery()
    watch.account.log("everything works")
    for faults in rounds:
        await asyncio.gather(*map(injector.inject, faults))
        await watch.await_recovery()
        watch.account.log("everything works again")
        missing -= {row(fault.kind, fault.target) for fault in faults}
        if now() > end and not missing:
            return
