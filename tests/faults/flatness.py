"""What the agent holds, sampled from outside, and the rule by which that is flat."""

import contextlib
import os
from collections import Counter
from pathlib import Path
from statistics import mean

MIB = 1 << 20
# The rest of what is resident is the program itself, whose pages the system maps and takes at will.
WRITABLE = "writable memory in MiB"
FOLDER = "other state in MiB"
# How far the last quarter's mean may lie above the second's. The first quarter is the warm-up.
ALLOWED = {WRITABLE: 1.0, "threads": 1, "file handles": 3, FOLDER: 0.25}
# These two are not meant to be flat, but to stay under a cap. The first fills and empties.
JOURNAL, AUDIT = "SQLite's log in MiB", "audit log in MiB"
CAPS = {JOURNAL: 32, AUDIT: 100}

Sample = dict[str, float]


def sizes(state: Path) -> Counter[str]:
    totals: Counter[str] = Counter(dict.fromkeys([FOLDER, *CAPS], 0))
    for parent, _, names in os.walk(state):
        for name in names:
            part = AUDIT if "audit" in name else JOURNAL if name.endswith("-wal") else FOLDER
            with contextlib.suppress(FileNotFoundError):
                totals[part] += Path(parent, name).stat().st_size / MIB
    return totals


def writable_memory(process: Path) -> float:
    lines = [line.split() for line in (process / "smaps").read_text().splitlines()]
    resident = [int(words[1]) for words in lines if words[0] == "Rss:"]
    flags = [words for words in lines if words[0] == "VmFlags:"]
    return sum(size for size, its in zip(resident, flags, strict=True) if "wr" in its) / 1024


def sample(pid: int, state: Path) -> Sample:
    process = Path(f"/proc/{pid}")
    status = dict(line.split(":", 1) for line in (process / "status").read_text().splitlines())
    return {
        WRITABLE: writable_memory(process),
        "resident memory in MiB": int(status["VmRSS"].split()[0]) / 1024,
        "threads": int(status["Threads"]),
        "file handles": len(os.listdir(process / "fd")),
        **sizes(state),
    }


def quarters(samples: list[Sample], what: str) -> list[float]:
    values = [it[what] for it in samples]
    count = len(values)
    return [mean(values[count * part // 4 : count * (part + 1) // 4]) for part in range(4)]


def most(samples: list[Sample], what: str) -> float:
    return max(it[what] for it in samples)


def table(samples: list[Sample]) -> list[str]:
    lines = [f"{'':24} means of the four quarters      most"]
    for what in samples[0]:
        numbers = [*quarters(samples, what), most(samples, what)]
        lines.append(f"{what:24}" + "".join(f"{number:8.2f}" for number in numbers))
    return lines


def growths(samples: list[Sample]) -> list[str]:
    found = [f"{what} went beyond {cap}" for what, cap in CAPS.items() if most(samples, what) > cap]
    for what, allowed in ALLOWED.items():
        _, second, _, last = quarters(samples, what)
        if last - second > allowed:
            found.append(f"{what} rose from {second:.2f} to {last:.2f}, by more than {allowed}")
    return found
