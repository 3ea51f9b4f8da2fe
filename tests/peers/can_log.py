"""Reads a CAN log with python-can.

It prints how many frames have 29-bit identifiers, and the seconds of CPU that the reading took.
"""

import sys
import time

import can


def main() -> None:
    started = time.process_time()
    with can.LogReader(sys.argv[1]) as log:
        extended = sum(message.is_extended_id for message in log)
    print(extended, time.process_time() - started)


if __name__ == "__main__":
    main()
