"""A sprayer on a socketcand bus, which connects to the first task controller that it hears.

It obeys only in automatic mode and during a task. When it loses its task controller it goes to
manual and leaves the valves as they are. It prints `ready`, then answers each line with one line:

    connection         `connected` or `alone`, and how many times it has been activated
    uploads            the transport of each pool that it has sent, as JSON
    valves             a 0 or 1 for each section, from the left
    value ELEMENT DDI  a raw value
    settings           every [element, DDI, value] that it was told to set, as JSON
    frames             every frame that it got, as candump writes them, divided by blanks
    complaints         the rules that the task controller has broken, as JSON
    forget             empties the lists of settings and of frames
    manual, allow      the operator takes over, or lets a task controller choose automatic again
    press, release     the button that stops all implements
    jam, free          the valves stick, or move again
    rebuild SECTIONS   it becomes another machine of the same NAME, and connects again
"""

import argparse
import asyncio
import json
import time

from implement_connection import Connection
from implement_machine import (
    ON_CHANGE,
    ON_TIME,
    PRESCRIPTION_CONTROL,
    SECTION_CONTROL,
    SETPOINT_RATE,
    Key,
    Machine,
)
from isobus_node import EVERYONE, Node, little, obey, unsigned

STOP_BUTTON = 64770
REQUEST_VALUE, VALUE, EVERY, CHANGE, SET_AND_ACKNOWLEDGE, ACKNOWLEDGE = 2, 3, 4, 8, 10, 13
TRIGGERS = {EVERY: ON_TIME, 5: 2, 6: 4, 7: 4, CHANGE: ON_CHANGE}
UNSUPPORTED, NO_SUCH_DDI, NO_SUCH_TRIGGER, NOT_SETTABLE, BAD_INTERVAL = 1, 4, 8, 16, 32
OUT_OF_RANGE = 128
TICK_SECONDS, VALVE_SECONDS = 0.02, 0.05


class Implement:
    def __init__(self, node: Node, options: argparse.Namespace) -> None:
        self.node = node
        self.machine = Machine(node.name, options.sections, options.switched_by)
        self.connection = Connection(node, self.machine, options.version)
        self.connection.on_process_data = self.take
        self.connection.on_reset = self.reset
        self.intervals: dict[Key, float] = {}
        self.thresholds: dict[Key, int] = {}
        self.reported: dict[Key, tuple[int, float]] = {}
        self.settings: list[tuple[int, int, int]] = []
        self.is_operator_in_charge = self.is_jammed = self.is_pressed = False
        self.presses = 0
        self.next_button_report = 0.0

    def reset(self) -> None:
        """Both edges of a task, and the end of a connection, cancel all measurements."""
        self.intervals.clear()
        self.thresholds.clear()
        if not self.connection.is_task_running:
            self.machine.go_manual()

    def send(self, command: int, key: Key, tail: bytes) -> None:
        element, ddi = key
        self.connection.tell(little(element << 4 | command, 2) + little(ddi, 2) + tail)

    def report(self, key: Key) -> None:
        raw = self.machine.values[key].raw
        self.reported[key] = (raw, time.monotonic())
        self.send(VALUE, key, little(raw, 4))

    def take(self, data: bytes) -> None:
        command, key = data[0] & 15, (unsigned(data[:2]) >> 4, unsigned(data[2:4]))
        raw = int.from_bytes(data[4:], "little", signed=True)
        if command == ACKNOWLEDGE:
            return
        is_version_4 = self.connection.version >= 4
        errors = self.errors(command, key, raw)
        if errors:
            self.connection.complaints.append(f"error bits {errors} in {data.hex()}")
        elif command == REQUEST_VALUE:
            self.report(key)
        elif command in TRIGGERS:
            self.measure(command, key, raw)
        else:
            self.settings.append((*key, raw))
            self.set(key, raw)
        if errors or is_version_4 and command not in (REQUEST_VALUE, VALUE):
            self.send(ACKNOWLEDGE, key, bytes([errors, 0xF0 | command if is_version_4 else 0xFF]))
        if not errors and is_version_4 and command in TRIGGERS:
            self.report(key)

    def errors(self, command: int, key: Key, raw: int) -> int:
        value = self.machine.values.get(key)
        if value is None:
            return NO_SUCH_DDI
        if command in TRIGGERS:
            if not value.triggers & TRIGGERS[command]:
                return NO_SUCH_TRIGGER
            return BAD_INTERVAL if command == EVERY and raw < 100 else 0
        if command == VALUE or command == SET_AND_ACKNOWLEDGE and self.connection.version >= 4:
            if not value.is_settable:
                return NOT_SETTABLE
            return OUT_OF_RANGE if key[1] == SETPOINT_RATE and raw < 0 else 0
        return 0 if command == REQUEST_VALUE else UNSUPPORTED

    def measure(self, command: int, key: Key, raw: int) -> None:
        self.reported.setdefault(key, (self.machine.values[key].raw, time.monotonic()))
        if command == EVERY:
            self.intervals[key] = raw / 1000
        else:
            self.thresholds[key] = raw

    def set(self, key: Key, raw: int) -> None:
        ddi, value = key[1], self.machine.values[key]
        if not self.connection.is_task_running:
            return
        if ddi in (SECTION_CONTROL, PRESCRIPTION_CONTROL):
            value.raw = 0 if self.is_operator_in_charge else raw
        elif ddi == SETPOINT_RATE:
            if self.machine.is_automatic(PRESCRIPTION_CONTROL):
                value.raw = raw
        elif self.machine.is_automatic(SECTION_CONTROL):
            wanted = self.machine.valves_meant(key, raw)
            if any(index >= len(self.machine.valves) for index in wanted):
                self.connection.complaints.append(f"{key} switches sections that are not there")
                return
            asyncio.get_running_loop().call_later(VALVE_SECONDS, self.move, self.machine, wanted)

    def move(self, machine: Machine, wanted: dict[int, bool]) -> None:
        if not self.is_jammed:
            for index, is_open in wanted.items():
                machine.valves[index] = is_open

    async def work(self) -> None:
        while True:
            self.machine.sense()
            now = time.monotonic()
            for key in {*self.intervals, *self.thresholds}:
                raw, then = self.reported[key]
                change = abs(self.machine.values[key].raw - raw)
                is_due = key in self.intervals and now - then >= self.intervals[key]
                if is_due or 0 < self.thresholds.get(key, 0) <= change:
                    self.report(key)
            if now >= self.next_button_report:
                self.report_button()
            await asyncio.sleep(TICK_SECONDS)

    def report_button(self) -> None:
        """The count of presses, then two bits that are 0 for stop and 1 for permit."""
        self.next_button_report = time.monotonic() + 1
        state = bytes([self.presses % 256, 0xFC if self.is_pressed else 0xFD])
        self.node.send_frame(STOP_BUTTON, EVERYONE, b"\xff" * 6 + state, 3)

    def do_connection(self) -> str:
        state = "connected" if self.connection.is_active else "alone"
        return f"{state} {self.connection.activations}"

    def do_uploads(self) -> str:
        return json.dumps(self.connection.uploads)

    def do_valves(self) -> str:
        return "".join(str(int(is_open)) for is_open in self.machine.valves)

    def do_value(self, element: str, ddi: str) -> int:
        return self.machine.values[int(element), int(ddi)].raw

    def do_settings(self) -> str:
        return json.dumps(self.settings)

    def do_frames(self) -> str:
        return " ".join(self.node.record)

    def do_complaints(self) -> str:
        return json.dumps(self.connection.complaints)

    def do_forget(self) -> None:
        self.settings.clear()
        self.node.record.clear()

    def do_manual(self) -> None:
        self.is_operator_in_charge = True
        self.machine.go_manual()

    def do_allow(self) -> None:
        self.is_operator_in_charge = False

    def do_press(self) -> None:
        self.is_pressed = True
        self.presses += 1
        self.report_button()

    def do_release(self) -> None:
        self.is_pressed = False
        self.report_button()

    def do_jam(self) -> None:
        self.is_jammed = True

    def do_free(self) -> None:
        self.is_jammed = False

    def do_rebuild(self, sections: str) -> None:
        """Its valves and modes stay as they were, so it is the task controller that must act."""
        old, new = self.machine, Machine(self.node.name, int(sections), self.machine.switched_by)
        new.valves = (old.valves + new.valves)[: len(new.valves)]
        modes = (SECTION_CONTROL, PRESCRIPTION_CONTROL)
        new.values |= {key: value for key, value in old.values.items() if key[1] in modes}
        self.machine = self.connection.machine = new
        self.intervals.clear()
        self.thresholds.clear()
        self.reported.clear()
        self.connection.connect_again()


async def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("link", help="socketcand://HOST:PORT/CHANNEL")
    parser.add_argument("--name", type=lambda text: int(text, 16), default=0xA00C8000AFE00777)
    parser.add_argument("--address", type=int, default=0x90)
    parser.add_argument("--version", type=int, choices=[3, 4], default=4)
    parser.add_argument("--sections", type=int, default=6)
    parser.add_argument("--switched-by", type=int, choices=[290, 161, 141], default=290)
    options = parser.parse_args()
    node = Node(options.link, options.name, options.address)
    await node.claim()
    implement = Implement(node, options)
    working = asyncio.create_task(implement.work())
    await obey(implement)
    working.cancel()


if __name__ == "__main__":
    asyncio.run(main())
