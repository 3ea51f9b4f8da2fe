"""What a far side has taken. It is a file, so that it outlives a process that is killed."""

import os
from pathlib import Path


def note(path: str, tag: str, number: int) -> None:
    """Call it before answering: then whatever was confirmed is there."""
    file = os.open(path, os.O_WRONLY | os.O_APPEND)
    os.write(file, f"{tag} {number}\n".encode())
    os.close(file)


class Ledger:
    def __init__(self, path: Path) -> None:
        self.path = path
        path.write_bytes(b"")
        self.offset = 0

    def news(self) -> list[tuple[str, int]]:
        with self.path.open("rb") as file:
            file.seek(self.offset)
            whole, end, _ = file.read().rpartition(b"\n")
        self.offset += len(whole + end)
        return [(tag, int(number)) for tag, number in map(str.split, whole.decode().splitlines())]
