"""Values that say whose they are and when they were made.

A stamp has a time in its high part, and that time plus the mark of its tag in its low part. So
parts from two moments give no known mark, and another tag's value gives that tag's.
"""

import os
import time
import zlib

# All processes of a run count from one moment of the monotonic clock, which nothing steps.
ORIGIN = float(os.environ.setdefault("UAGRAFT_FAULTS_ORIGIN", str(time.monotonic())))
# An array that takes two requests must rest, or it is never Good.
ARRAY_REST = 0.5
ARRAY_LENGTH = 40


def now() -> float:
    return time.monotonic() - ORIGIN


def mark(tag: str) -> int:
    return zlib.crc32(tag.encode()) >> 3


def stamp(tag: str, when: float) -> int:
    milliseconds = int(when * 1000)
    return (milliseconds << 32) + milliseconds + mark(tag)


def time_of(value: int) -> float:
    return (value >> 32) / 1000


def fits(value: int, tag: str) -> bool:
    return (value & 0xFFFF_FFFF) - (value >> 32) == mark(tag)


def short_stamp(tag: str, when: float) -> int:
    """The same in the 32 bits of a CAN signal."""
    ticks = int(when * 100)
    return (ticks << 8) + (ticks + mark(tag)) % 256


def short_fits(value: int, tag: str) -> bool:
    return value % 256 == ((value >> 8) + mark(tag)) % 256
