#!/usr/bin/env python3
"""Checks the crates that uagraft is made of, and writes their notices. It uses no network.

The rules are in dependencies.toml. `cargo fetch` must have brought the crates.
"""

import argparse
import json
import operator
import re
import subprocess
import sys
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
RULES = ".ci/dependencies.toml"
PAGE = "docs/security.md"
CRATES_IO = "registry+https://github.com/rust-lang/crates.io-index"
TARGETS = ["x86_64-unknown-linux-gnu", "aarch64-unknown-linux-gnu"]
NOTICE_FILE = re.compile(r"(licen[cs]e|copying|copyright|notice)(?!.*\.rs$)", re.IGNORECASE)
# Every Debian system has these texts, and neither asks for more than the crate supplies.
COMMON_LICENCES = ["Apache-2.0", "MPL-2.0"]
COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    ">=": operator.ge,
    ">": operator.gt,
}

Table = dict[str, Any]


@dataclass(frozen=True, order=True)
class Crate:
    name: str
    version: str
    licence: str
    folder: Path

    def __str__(self) -> str:
        return f"{self.name} {self.version}"

    def notice_files(self) -> list[Path]:
        files = self.folder.rglob("*")
        return sorted(it for it in files if NOTICE_FILE.match(it.name) and it.is_file())

    def common_licence(self) -> str | None:
        return next((it for it in COMMON_LICENCES if permits(self.licence, [it])), None)


def cargo(*arguments: str) -> str:
    command = ["cargo", *arguments, "--offline", "--locked"]
    done = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, encoding="utf-8", check=False)
    if done.returncode != 0:
        sys.exit(f"error: cargo {arguments[0]} failed; `cargo fetch` brings missing crates")
    return done.stdout


def shipped(targets: list[str]) -> list[Crate]:
    """Others' crates in the program, with macros and build scripts, whose output is in it too."""
    # Only `cargo tree` leaves out the features that tests turn on.
    options = ["--package=uagraft", "--edges=normal,build", "--prefix=none"]
    tree = cargo("tree", *options, *(f"--target={it}" for it in targets))
    used = set(re.findall(r"^(\S+) v(\S+)", tree, re.MULTILINE))
    metadata = cargo(
        "metadata", "--format-version=1", *(f"--filter-platform={it}" for it in targets)
    )
    return sorted(
        Crate(it["name"], it["version"], it["license"] or "none", Path(it["manifest_path"]).parent)
        for it in json.loads(metadata)["packages"]
        if it["source"] and (it["name"], it["version"]) in used
    )


def permits(expression: str, allowed: list[str]) -> bool:
    """Whether an SPDX expression can be met with the allowed licences alone.

    >>> permits("GPL-3.0-only OR MIT", ["MIT"]), permits("Unlicense / MIT", ["MIT"])
    (True, True)
    >>> permits("MIT OR ISC AND Zlib", ["MIT"]), permits("(MIT OR ISC) AND Zlib", ["MIT"])
    (True, False)
    >>> permits("MIT WITH Some-exception", ["MIT"]), permits("", ["MIT"])
    (False, False)
    """
    if group := re.search(r"\(([^()]*)\)", expression):
        verdict = " met " if permits(group[1], allowed) else " unmet "
        return permits(expression.replace(group[0], verdict), [*allowed, "met"])
    return any(
        all(term.strip() in allowed for term in choice.split(" AND "))
        for choice in re.split(" OR |/", expression)
    )


def rank(version: str) -> tuple[list[int], bool, list[tuple[bool, int, str]]]:
    """A key that sorts as Semantic Versioning does."""
    release, _, early = version.partition("+")[0].partition("-")
    numbers = [int(it) for it in release.split(".")]
    parts = [(False, int(it), "") if it.isdigit() else (True, 0, it) for it in early.split(".")]
    return numbers, not early, parts


def meets(version: str, requirement: str) -> bool:
    """Whether a version meets a requirement in Cargo's syntax.

    >>> [meets(it, ">= 0.9.2, < 0.10") for it in ("0.9.2-rc.1", "0.9.10+wasi", "0.10.0")]
    [False, True, False]
    >>> [meets(it, "^0.4.2") for it in ("0.4.1", "0.4.9", "0.5.0")]
    [False, True, False]
    >>> meets("1.9.0", "1.2.3"), meets("1.9.0", "~1.2.3"), meets("1.9.0", "> 1")
    (True, False, False)
    >>> meets("1.0.0-rc.10", ">= 1.0.0-rc.9")
    True
    """
    if "," in requirement:
        return all(meets(version, it) for it in requirement.split(","))
    bound = requirement.lstrip("<=>^~ ").strip()
    sign = requirement.partition(bound)[0].strip()
    ours, theirs = rank(version), rank(bound)
    numbers = theirs[0]
    if len(numbers) < 3:
        ours = (ours[0][: len(numbers)], *theirs[1:])
    if sign in COMPARISONS:
        return COMPARISONS[sign](ours, theirs)
    fixed = 2 if sign == "~" else next((at + 1 for at, it in enumerate(numbers) if it), 3)
    return ours >= theirs and ours[0][:fixed] == numbers[:fixed]


def licence_faults(crates: list[Crate], allowed: list[str]) -> Iterator[str]:
    for crate in crates:
        if not permits(crate.licence, allowed):
            yield f"{crate} has the licence {crate.licence}, which {RULES} does not allow"
        elif not crate.common_licence() and not crate.notice_files():
            yield f"{crate} lacks the text of its licence, which the package must carry"


def source_faults(locked: list[Table]) -> Iterator[str]:
    for crate in locked:
        if crate.get("source", CRATES_IO) != CRATES_IO:
            yield f"{crate['name']} comes from {crate['source']}, and not from crates.io"
        elif "source" not in crate and not crate["name"].startswith("uagraft"):
            yield f"{crate['name']} comes from a folder, and not from crates.io"


def advisories(database: Path, locked: list[Table]) -> Iterator[tuple[str, str]]:
    """The id and a description of each advisory that applies to a locked crate."""
    for crate in locked:
        for file in sorted(database.glob(f"crates/{crate['name']}/*.md")):
            head, _, text = file.read_text("utf-8").removeprefix("```toml").partition("\n```")
            entry = tomllib.loads(head.strip())
            safe = entry["versions"]["patched"] + entry["versions"].get("unaffected", [])
            if "withdrawn" in entry["advisory"] or any(meets(crate["version"], it) for it in safe):
                continue
            title = text.strip("#\r\n ").splitlines()[0]
            yield file.stem, f"{crate['name']} {crate['version']}: {title}"


def advisory_faults(database: Path, locked: list[Table], accepted: Table) -> Iterator[str]:
    page = (ROOT / PAGE).read_text("utf-8")
    yield from (
        f"{it} is accepted, but {PAGE} does not name it" for it in accepted if it not in page
    )
    known = {it.stem for it in database.glob("crates/*/RUSTSEC-*.md")}
    if not known:
        print(f"advisories: SKIPPED, as there is no copy of the RustSec database in {database}")
        return
    found = list(advisories(database, locked))
    print(f"advisories: {len(found)} apply, of {len(known)} up to {max(known)}")
    for name, description in found:
        if name not in accepted:
            yield f"{name} applies to {description}; update it, or give a reason in {RULES}"
    for name in sorted(known.intersection(accepted).difference(dict(found))):
        yield f"{name} no longer applies; take it out of {RULES} and {PAGE}"


def check(database: Path) -> int:
    rules = tomllib.loads((ROOT / RULES).read_text("utf-8"))
    locked = tomllib.loads((ROOT / "Cargo.lock").read_text("utf-8"))["package"]
    crates = shipped(TARGETS)
    print(f"licences: {len(crates)} crates in the program\nsources: {len(locked)} in Cargo.lock")
    faults = [
        *licence_faults(crates, rules["licences"]),
        *source_faults(locked),
        *advisory_faults(database, locked, rules["accepted"]),
    ]
    for fault in faults:
        print(f"error: {fault}", file=sys.stderr)
    return 1 if faults else 0


def notices(target: str) -> int:
    """Prints each crate with the place of its source, and then each distinct text once."""
    lines = [
        "uagraft is built from these crates, unchanged. Each stays under its own licence,",
        "and its source code is at the address given. Their notices follow the list.\n",
    ]
    texts: dict[str, list[str]] = {}
    for crate in shipped([target]):
        lines.append(f"{crate}: {crate.licence}")
        lines.append(f"    https://crates.io/crates/{crate.name}/{crate.version}")
        files = crate.notice_files()
        if not files:
            lines.append(f"    licence text: /usr/share/common-licenses/{crate.common_licence()}")
        for file in files:
            text = file.read_text("utf-8", errors="replace").strip("\n")
            texts.setdefault(text, []).append(f"{crate}: {file.relative_to(crate.folder)}")
    for text, owners in texts.items():
        lines += ["", "=" * 80, *owners, "-" * 80, text]
    sys.stdout.buffer.write("\n".join([*lines, ""]).encode())
    return 0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    checking = commands.add_parser("check", help="check licences, sources and advisories")
    checking.add_argument("database", type=Path, help="a copy of the RustSec advisory database")
    listing = commands.add_parser("notices", help="print the notices that a package must carry")
    listing.add_argument("target", choices=TARGETS)
    arguments = parser.parse_args()
    return check(arguments.database) if arguments.command == "check" else notices(arguments.target)


if __name__ == "__main__":
    sys.exit(main())
