"""Promise 1: a stale, torn or misattributed value is never served as Good."""

from typing import Any

from .. import stamps
from ..account import Account
from ..configuration import CYCLE, MAX_AGE, RETRIES, SERVICE_TIMEOUT, TIMEOUT, WEB_CYCLE
from ..plant import Plant
from ..sources import RATE, source_of
from ..stalls import Stalls

SLACK = 0.5
# docs/polling.md: a cycle, a request that fails with its retries, and the grace of half a second.
POLLED = CYCLE + (RETRIES + 1) * TIMEOUT + 0.5
# On a slow or noisy link the agent's idea of a usual pass grows, and only `max_age` is left.
TROUBLE_LINGERS = 10.0
UPSTREAM_KEEP_ALIVE = 2.0
# docs/isobus-vehicles.md, docs/isobus-nodes.md and docs/isobus-roles.md.
VEHICLE_OVERDUE, IMPLEMENT_SILENT, REPORT_OVERDUE = 0.5, 6.0, 15.0
BOUNDS = {
    "witness": MAX_AGE,
    "tcp": POLLED,
    "rtu": POLLED,
    "plc": POLLED,
    "upstream": CYCLE + UPSTREAM_KEEP_ALIVE + SERVICE_TIMEOUT,
    "web": WEB_CYCLE + 2 * SERVICE_TIMEOUT,
    "isobus": VEHICLE_OVERDUE,
    "listen": VEHICLE_OVERDUE,
}


class Wrong(Exception):
    pass


class Fresh:
    def __init__(self, account: Account, plant: Plant, stalls: Stalls) -> None:
        self.account, self.plant, self.stalls = account, plant, stalls
        self.troubled_until: dict[str, float] = {}
        self.oldest: dict[str, float] = {}

    def note_trouble(self, link: str, until: float) -> None:
        self.troubled_until[link] = until + TROUBLE_LINGERS

    def check_whole(self, tag: str, value: Any, how: str) -> float | None:
        """Judges a Good value by its content, and gives the time at which it was true."""
        self.account.counts[f"Good values by {how}"] += 1
        try:
            return self.birth(tag, value)
        except Wrong as wrong:
            self.account.breach(1, f"{tag} is Good by {how}, but {wrong}")
            return None

    def check_age(self, tag: str, born: float, served: float, how: str, transit: float = 0) -> None:
        """`served` is the earliest that the agent can have vouched for it."""
        age, bound = served - born, self.bound(tag, served) + transit + SLACK
        name = source_of(tag).name
        self.oldest[name] = max(self.oldest.get(name, 0.0), age)
        if age > bound and age > bound + self.stalls.since(born):
            self.account.breach(1, f"{tag} is Good by {how}, {age:.2f} s old; {bound:.2f} s may be")

    def bound(self, tag: str, served: float) -> float:
        name = source_of(tag).name
        if tag.endswith(RATE):
            return IMPLEMENT_SILENT
        if served > self.troubled_until.get(name, 0.0):
            return BOUNDS[name]
        if name == "upstream":
            # What was in time may have been on its way for as long as the time-out.
            return BOUNDS[name] + SERVICE_TIMEOUT
        return MAX_AGE if BOUNDS[name] == POLLED else BOUNDS[name]

    def birth(self, tag: str, value: Any) -> float:
        name = source_of(tag).name
        if value is None:
            raise Wrong("null")
        if name in self.plant.heard:
            return self.birth_on_bus(name, tag, value)
        if isinstance(value, list):
            if len(value) != stamps.ARRAY_LENGTH or len(set(value)) > 1:
                raise Wrong(f"torn: its elements are {sorted(set(value))}")
            return min(self.birth(tag, value[0]) + stamps.ARRAY_REST, stamps.now())
        if not stamps.fits(value, tag):
            tags = [it for source in self.plant.sources for it in source.tags()]
            owner = next((it for it in tags if stamps.fits(value, it)), None)
            raise Wrong(f"it is that of {owner}" if owner else f"torn: {value:#x}")
        born = stamps.time_of(value)
        if name == "plc":
            born = self.plant.controller.moment_of(born)
        if born is None or born > stamps.now():
            raise Wrong(f"its device has not got as far as {value:#x}")
        return born

    def birth_on_bus(self, bus: str, tag: str, value: float) -> float:
        heard = self.plant.heard[bus]
        if tag.endswith(RATE):
            if (reported := heard.rates.get(round(value * 100))) is None:
                raise Wrong(f"the implement has never reported {value}")
            return min(heard.implement, reported + REPORT_OVERDUE - IMPLEMENT_SILENT)
        raw = round(value * 1000)
        if not stamps.short_fits(raw, tag) or raw not in heard.distances:
            raise Wrong(f"no frame has had {raw:#x} for it")
        return heard.distances[raw]
