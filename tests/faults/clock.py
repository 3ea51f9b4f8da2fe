"""The agent's own time of day, which can be stepped without touching the machine's."""

import struct
import subprocess
from datetime import datetime, timedelta, timezone
from pathlib import Path


class Clock:
    def __init__(self, folder: Path) -> None:
        self.file, self.shim = folder / "clock", folder / "clock.so"
        self.file.touch()
        self.step_to(0)

    def preload(self) -> list[str]:
        """The start of a command that runs by this clock."""
        source = Path(__file__).with_suffix(".c")
        subprocess.run(["cc", "-shared", "-fPIC", "-o", self.shim, source, "-ldl"], check=True)
        return ["env", f"LD_PRELOAD={self.shim}", f"UAGRAFT_FAULTS_CLOCK={self.file}"]

    def step_to(self, offset: int) -> None:
        self.offset = offset
        # It is mapped, so it must not be cut short meanwhile.
        with self.file.open("r+b") as file:
            file.write(struct.pack("q", offset))

    def now(self) -> datetime:
        return datetime.now(timezone.utc) + timedelta(seconds=self.offset)
