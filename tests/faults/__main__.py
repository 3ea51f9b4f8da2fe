"""The command line. Run it from the repository as `python -m tests.faults`."""

import argparse
import asyncio
import contextlib
import logging
import sys
import tempfile
import traceback
from pathlib import Path

from .account import Account
from .connection import together
from .disk import Disk, enter_private_mounts
from .endurance import Endurance
from .fault_run import run_rounds
from .injection import Injector
from .plant import Plant
from .sabotage import SABOTAGES
from .schedule import rounds
from .sources import SOURCES
from .watch import Watch


def parse() -> argparse.Namespace:
    common = argparse.ArgumentParser(add_help=False)
    common.add_argument("binary", type=Path, help="the uagraft to test")
    common.add_argument("--seed", type=int, default=1)
    common.add_argument("--keep", type=Path, metavar="DIR", help="a new folder for the logs")
    common.add_argument("--go-on", action="store_true", help="do not stop at the first finding")
    parser = argparse.ArgumentParser("python -m tests.faults", description="See docs/faults.md.")
    modes = parser.add_subparsers(dest="mode", required=True)
    run = modes.add_parser("run", parents=[common], help="inject faults, and hold the promises")
    run.add_argument("--seconds", type=float, default=900)
    run.add_argument("--at-once", type=int, default=3, help="the most faults that overlap")
    run.add_argument("--longest", type=float, default=9, help="the most seconds of a fault")
    sabotage = modes.add_parser("sabotage", parents=[common], help="break a promise on purpose")
    sabotage.add_argument("how", choices=SABOTAGES)
    endure = modes.add_parser("endure", parents=[common], help="look for growth under load")
    endure.add_argument("--seconds", type=float, default=3600)
    return parser.parse_args()


async def conduct(options: argparse.Namespace, folder: Path, disk: Disk | None) -> list[str]:
    account = Account(options.seed)
    sabotage = SABOTAGES[options.how] if options.mode == "sabotage" else None
    sources = ["witness", sabotage.victim] if sabotage else list(SOURCES)
    plant = Plant(options.binary.resolve(), folder, sources)
    watch = Watch(account, plant)
    if sabotage:
        account.in_force.append(f"the sabotage {options.how}")
        if sabotage.is_in_configuration:
            sabotage.act(plant)

    async def work() -> None:
        if sabotage:
            await sabotage.run(watch)
        elif options.mode == "endure":
            await Endurance(watch).run(options.seconds)
        else:
            schedule = rounds(options.seed, options.at_once, options.longest)
            await run_rounds(Injector(watch, disk), schedule, options.seconds)

    try:
        await plant.start()
        stop = asyncio.Event() if options.go_on else account.has_failed
        await together(watch.run(), work(), stop.wait())
    except Exception:  # noqa: BLE001 - it is reported with the seed and the time
        account.fail("the run itself has failed", traceback.format_exc())
    finally:
        await plant.stop()
    print(*watch.figures(), sep="\n")
    return account.findings


def main() -> None:
    options = parse()
    if options.mode == "run":
        enter_private_mounts()
    logging.disable(logging.CRITICAL)
    sys.stdout.reconfigure(line_buffering=True)
    with contextlib.ExitStack() as cleanup:
        if options.keep:
            folder = options.keep.resolve()
            folder.mkdir(parents=True)
        else:
            folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="faults-")))
        disk = Disk(folder / "disk") if options.mode == "run" else None
        if disk:
            cleanup.callback(disk.remove)
        findings = asyncio.run(conduct(options, folder, disk))
        if findings:
            log = (folder / "agent.log").read_text().splitlines()
            sys.exit("\n".join([*findings, "The agent's log ends:", *log[-20:]]))
    print("passed")


main()
