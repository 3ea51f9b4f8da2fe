"""Promise 3: one sick peer harms only itself.

A duty is something that clients keep getting done, such as a fresh value of one tag. It is excused
only while something that it needs has a fault, or is recovering from one.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from ..account import Account
from ..stalls import Stalls
from ..stamps import now

# The longest gap in the witness's service. It is shorter than the sick services' time-out.
WITNESS_GAP = 1.5
# The others have short time-outs, which a busy machine can trip now and then.
OTHER_GAP = 6.0


@dataclass
class Duty:
    needs: set[str]
    gap: float
    done: float = -1.0


class Apart:
    def __init__(self, account: Account, stalls: Stalls) -> None:
        self.account, self.stalls = account, stalls
        self.duties: dict[str, Duty] = {}
        self.sick = {"agent"}
        self.well_since: dict[str, float] = {}
        self.longest_witness_gap = 0.0

    def expect(self, duty: str, needs: Iterable[str]) -> None:
        gap = WITNESS_GAP if duty.startswith("witness/") else OTHER_GAP
        self.duties[duty] = Duty({"agent", *needs}, gap)

    def note_done(self, duty: str, when: float) -> None:
        self.duties[duty].done = max(self.duties[duty].done, when)

    def undone_since(self, time: float) -> list[str]:
        return [name for name, duty in self.duties.items() if duty.done < time]

    def note_recovery(self) -> None:
        self.well_since |= dict.fromkeys(self.sick, now())
        self.sick.clear()

    async def check(self) -> None:
        for name, duty in self.duties.items():
            if duty.needs & self.sick:
                continue
            since = max(duty.done, *(self.well_since.get(part, 0.0) for part in duty.needs))
            gap = now() - since
            if duty.gap == WITNESS_GAP:
                self.longest_witness_gap = max(self.longest_witness_gap, gap)
            if gap > duty.gap and gap > duty.gap + self.stalls.since(since):
                self.account.breach(3, f"there has been no {name} for {gap:.2f} s")
                duty.done = now()
