"""The rates of a task's type 2 grid along a straight line, from the files alone.

    prescription.py FOLDER TASK LAT LON COURSE METRES

It prints a JSON list of [metres, value], with the first layer's value at the start and wherever
that changes.
"""

import json
import struct
import sys
from pathlib import Path
from xml.etree import ElementTree

from geodesy import travel

SAMPLES_PER_METRE = 20


def main() -> None:
    folder, task_id = Path(sys.argv[1]), sys.argv[2]
    latitude, longitude, course, metres = map(float, sys.argv[3:])
    files = {file.name.upper(): file for file in folder.iterdir()}
    task = ElementTree.parse(files["TASKDATA.XML"]).find(f"TSK[@A='{task_id}']")
    grid = task.find("GRD").attrib
    layers = len(task.findall(f"TZN[@A='{grid['J']}']/PDV"))
    cells = files[f"{grid['G']}.BIN"].read_bytes()

    changes: list[tuple[float, int]] = []
    for sample in range(int(metres * SAMPLES_PER_METRE)):
        distance = sample / SAMPLES_PER_METRE
        north, east = travel((latitude, longitude), course, distance)
        row = int((north - float(grid["A"])) / float(grid["C"]))
        column = int((east - float(grid["B"])) / float(grid["D"]))
        (value,) = struct.unpack_from("<i", cells, 4 * layers * (row * int(grid["E"]) + column))
        if not changes or changes[-1][1] != value:
            changes.append((distance, value))
    print(json.dumps(changes))


if __name__ == "__main__":
    main()
