"""Promise 2: a command runs at most once, and is Good only if the far side has taken it."""

from collections import Counter

from ..account import Account

# By the manual, these say that nothing was sent.
NOT_SENT = {"BadNoCommunication", "BadNotWritable", "BadInvalidState", "BadLocked"}


class Once:
    def __init__(self, account: Account) -> None:
        self.account = account
        self.taken: Counter[tuple[str, int]] = Counter()
        self.answers: dict[tuple[str, int], str] = {}

    def note_taken(self, tag: str, number: int) -> None:
        self.taken[tag, number] += 1
        self.account.counts["commands taken"] += 1
        if self.taken[tag, number] > 1:
            self.account.breach(2, f"{tag} has taken command {number} twice")
        self.check_refused(tag, number)

    def note_answer(self, tag: str, number: int, status: str) -> None:
        self.answers[tag, number] = status
        self.account.counts[f"commands answered {status}"] += 1
        self.check_refused(tag, number)

    def check_refused(self, tag: str, number: int) -> None:
        status = self.answers.get((tag, number))
        if status in NOT_SENT and self.taken[tag, number]:
            self.account.breach(2, f"{tag} has taken command {number}, whose answer was {status}")

    def check_good(self, tag: str, number: int) -> None:
        """Call it once the far side's ledger has been read after the answer."""
        if not self.taken[tag, number]:
            self.account.breach(2, f"command {number} was Good, but {tag} has not taken it")

    def check_result(self, tag: str, number: int, result: object) -> None:
        if result != -number:
            self.account.breach(2, f"call {number} of {tag} got the result {result}")

    def taken_unconfirmed(self) -> int:
        """How often a retry would have run a command twice."""
        return sum(self.answers.get(it) != "Good" for it, count in self.taken.items() if count)
