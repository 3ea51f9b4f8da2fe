"""A small disk for the state folder: a tmpfs that only this run's processes can see."""

import errno
import os
import subprocess
import sys
from pathlib import Path

INSIDE = "UAGRAFT_FAULTS_PRIVATE_MOUNTS"
UNSHARE = ["unshare", "--user", "--map-root-user", "--mount"]
SIZE = "96m"


def enter_private_mounts() -> None:
    """Starts this program again in a mount namespace of its own, if it is not in one."""
    if INSIDE not in os.environ:
        os.environ[INSIDE] = "1"
        os.execvp(UNSHARE[0], [*UNSHARE, sys.executable, *sys.orig_argv[1:]])


class Disk:
    def __init__(self, folder: Path) -> None:
        assert INSIDE in os.environ
        self.folder, self.filler = folder, folder / "filler"
        folder.mkdir()
        subprocess.run(["mount", "-t", "tmpfs", "-o", f"size={SIZE}", "tmpfs", folder], check=True)

    def fill(self) -> None:
        with self.filler.open("ab", buffering=0) as filler:
            try:
                while True:
                    filler.write(bytes(1 << 16))
            except OSError as error:
                if error.errno != errno.ENOSPC:
                    raise

    def clear(self) -> None:
        self.filler.unlink(missing_ok=True)

    def remove(self) -> None:
        subprocess.run(["umount", "--lazy", self.folder], check=True)
