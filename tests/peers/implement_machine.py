"""The sprayer inside implement.py: its pool, its values and its valves, without the bus.

0 device: work state
    1 hitch
    2 boom: section control state, and the condensed states if it has any
        300 tank: prescription control state, rates, content
        10, 11, ... sections of 500 mm, from the left
"""

import struct
from dataclasses import dataclass

DEVICE, HITCH, BOOM, TANK, FIRST_SECTION = 0, 1, 2, 300, 10
SETPOINT_RATE, ACTUAL_RATE, WIDTH, CONTENT, OFFSET_X, OFFSET_Y = 1, 2, 67, 72, 134, 135
WORK_STATE, PRESCRIPTION_CONTROL, SECTION_CONTROL, PRACTICE = 141, 158, 160, 179
ACTUAL_CONDENSED, SETPOINT_CONDENSED = 161, 290
ON_TIME, ON_CHANGE = 1, 8
NO_OBJECT = 0xFFFF
LOCALIZATION = b"en\x50\x03\x00\x00\xff"

Key = tuple[int, int]


@dataclass
class Value:
    raw: int
    is_settable: bool
    triggers: int


def counted(data: bytes) -> bytes:
    return bytes([len(data)]) + data


class Machine:
    def __init__(self, name: int, sections: int, switched_by: int) -> None:
        self.name = name
        self.switched_by = switched_by
        self.valves = [False] * sections
        self.label = b"PY\x03" + struct.pack("<HH", sections, switched_by)
        self.extension = b"python"
        self.values: dict[Key, Value] = {}
        self.objects: list[bytes] = []
        self.describe()
        self.sense()

    def describe(self) -> None:
        state = self.add_value(DEVICE, WORK_STATE)
        root = self.add_element(1, "Sprayer", DEVICE, 0, [state])
        self.add_element(6, "Hitch", HITCH, root, [self.add_constant(OFFSET_X, 0)])
        values = [self.add_value(BOOM, SECTION_CONTROL, is_settable=True)]
        for group in self.groups():
            is_settable = self.switched_by == ACTUAL_CONDENSED
            values.append(self.add_value(BOOM, ACTUAL_CONDENSED + group, is_settable))
            if not is_settable:
                values.append(self.add_value(BOOM, SETPOINT_CONDENSED + group, is_settable=True))
        boom = self.add_element(2, "Boom", BOOM, root, values)
        values = [
            self.add_value(TANK, PRESCRIPTION_CONTROL, is_settable=True),
            self.add_value(TANK, SETPOINT_RATE, is_settable=True),
            self.add_value(TANK, ACTUAL_RATE),
            self.add_value(TANK, CONTENT, raw=2_500_000, triggers=0),
            self.add_constant(PRACTICE, 3),
        ]
        self.add_element(3, "Tank", TANK, boom, values)
        for index in range(len(self.valves)):
            number = FIRST_SECTION + index
            values = [
                self.add_value(number, WIDTH, raw=500),
                self.add_constant(OFFSET_X, -2000),
                self.add_constant(OFFSET_Y, 500 * index - 250 * (len(self.valves) - 1)),
            ]
            if self.switched_by == WORK_STATE:
                values.append(self.add_value(number, WORK_STATE, is_settable=True))
            self.add_element(4, f"Section {index + 1}", number, boom, values)

    def groups(self) -> range:
        """Each condensed state covers 16 sections. The oldest machines have none."""
        return range(0 if self.switched_by == WORK_STATE else (len(self.valves) + 15) // 16)

    def add_object(self, tag: bytes, fields: bytes) -> int:
        object_id = len(self.objects) + 1
        self.objects.append(tag + struct.pack("<H", object_id) + fields)
        return object_id

    def add_element(self, kind: int, text: str, number: int, parent: int, ids: list[int]) -> int:
        links = struct.pack(f"<{3 + len(ids)}H", number, parent, len(ids), *ids)
        return self.add_object(b"DET", bytes([kind]) + counted(text.encode()) + links)

    def add_constant(self, ddi: int, raw: int) -> int:
        return self.add_object(b"DPT", struct.pack("<HiBH", ddi, raw, 0, NO_OBJECT))

    def add_value(
        self,
        element: int,
        ddi: int,
        is_settable: bool = False,
        raw: int = 0,
        triggers: int = ON_TIME | ON_CHANGE,
    ) -> int:
        self.values[element, ddi] = Value(raw, is_settable, triggers)
        fields = struct.pack("<HBBBH", ddi, 2 * is_settable, triggers, 0, NO_OBJECT)
        return self.add_object(b"DPD", fields)

    def pool(self, version: int) -> bytes:
        device = b"DVC\0\0" + counted(b"Python sprayer") + counted(b"1.0")
        device += struct.pack("<Q", self.name) + counted(b"PY-1") + self.label + LOCALIZATION
        if version >= 4:
            device += counted(self.extension)
        return device + b"".join(self.objects)

    def is_automatic(self, ddi: int) -> bool:
        element = BOOM if ddi == SECTION_CONTROL else TANK
        return self.values[element, ddi].raw == 1

    def go_manual(self) -> None:
        self.values[BOOM, SECTION_CONTROL].raw = 0
        self.values[TANK, PRESCRIPTION_CONTROL].raw = 0

    def valves_meant(self, key: Key, raw: int) -> dict[int, bool]:
        """What a setting asks of each valve that it does not leave as it is."""
        element, ddi = key
        if ddi == WORK_STATE:
            codes = {element - FIRST_SECTION: raw & 3}
        else:
            first = 16 * (ddi - self.switched_by)
            codes = {first + place: raw >> 2 * place & 3 for place in range(16)}
        return {index: code == 1 for index, code in codes.items() if code < 2}

    def sense(self) -> None:
        """Brings the actual values up to date. The pump gives 1% less than it is asked for."""
        is_working = any(self.valves)
        self.values[DEVICE, WORK_STATE].raw = int(is_working)
        rate = self.values[TANK, SETPOINT_RATE].raw
        self.values[TANK, ACTUAL_RATE].raw = rate * 99 // 100 if is_working else 0
        for group in self.groups():
            codes = [*map(int, self.valves[16 * group :]), *[3] * 16][:16]
            raw = sum(code << 2 * place for place, code in enumerate(codes))
            self.values[BOOM, ACTUAL_CONDENSED + group].raw = raw
        if self.switched_by == WORK_STATE:
            for index, is_open in enumerate(self.valves):
                self.values[FIRST_SECTION + index, WORK_STATE].raw = int(is_open)
