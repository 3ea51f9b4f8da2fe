"""Promise 4: nothing is sent on a bus, and no tag is written, unless the configuration says so."""

from ..account import Account
from ..can_tap import frames
from ..relay import Relay


class Quiet:
    def __init__(self, account: Account, listening: Relay) -> None:
        self.account = account
        self.ordered: set[tuple[str, int]] = set()
        listening.tap_sent = frames(self.note_frame)

    def note_frame(self, identifier: int, data: bytes) -> None:
        self.account.breach(4, f"the listening agent sent {identifier:08X}#{data.hex().upper()}")

    def note_order(self, tag: str, number: int) -> None:
        self.ordered.add((tag, number))

    def check_taken(self, tag: str, number: int) -> None:
        if (tag, number) not in self.ordered:
            self.account.breach(4, f"{tag} has taken {number}, which nobody may have ordered")

    def check_refusal(self, tag: str, status: str) -> None:
        self.account.counts["writes to read-only tags"] += 1
        if status == "Good":
            self.account.breach(4, f"a write to the read-only {tag} was Good")
