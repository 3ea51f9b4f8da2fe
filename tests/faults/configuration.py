"""The agent's configuration. The checkers take their bounds from the same numbers."""

import json
from pathlib import Path
from typing import Any

from .stamps import ARRAY_LENGTH

CYCLE = 0.2
WEB_CYCLE = 0.5
TIMEOUT = 0.5
RETRIES = 1
MAX_AGE = 4.0
# Of the upstream and the web service.
SERVICE_TIMEOUT = 2.0

Section = dict[str, Any]
Configuration = dict[str, Any]


def duration(seconds: float) -> str:
    return f"{round(seconds * 1000)}ms"


def write_tag_lists(folder: Path) -> None:
    rows = [
        "name,address,type,access",
        "A,40001,LINT,r",
        "B,40011,LINT,r",
        "Command,40021,DINT,rw",
        "Locked,40023,DINT,r",
    ]
    (folder / "short.csv").write_text("\n".join(rows))
    (folder / "long.csv").write_text("\n".join([*rows, f"Long,40101,LINT[{ARRAY_LENGTH}],r"]))


def controller(name: str, link: str, **more: Any) -> Section:
    times = {"cycle": CYCLE, "timeout": TIMEOUT, "max_age": MAX_AGE}
    return {"name": name, "link": link} | {key: duration(it) for key, it in times.items()} | more


def sections(source: str, port: int) -> list[tuple[str, Section]]:
    place = f"127.0.0.1:{port}"
    match source:
        case "witness":
            # A busy machine must not make it time out.
            patient = {"tags": "short.csv", "timeout": "3s"}
            return [("controller", controller(source, f"modbus+tcp://{place}", **patient))]
        case "tcp" | "rtu":
            link = f"modbus+{'tcp' if source == 'tcp' else 'rtu-tcp'}://{place}"
            return [("controller", controller(source, link, tags="long.csv", retries=RETRIES))]
        case "plc":
            program = {"program": "build", "writable": ["Main.Command"]}
            return [("controller", controller(source, f"gateway+tcp://{place}", **program))]
        case "isobus" | "listen":
            bus = {"name": source, "link": f"socketcand://{place}/{source}"}
            control = {"role": "task-controller", "control": True} if source == "isobus" else {}
            return [("bus", bus | control)]
        case "upstream":
            upstream = {
                "name": source,
                "url": f"opc.tcp://{place}",
                "security": "none",
                "timeout": duration(SERVICE_TIMEOUT),
                "interval": duration(CYCLE),
                "writable": ["Desk/Command", "Desk/Order"],
            }
            return [("upstream", upstream)]
        case _:
            return [("interface", interface(tag, place)) for tag in ["A", "B", "Command", "Locked"]]


def interface(tag: str, place: str) -> Section:
    return {
        "node": tag,
        "type": "LINT" if tag in "AB" else "DINT",
        "uri": f"http://{place}/{tag}",
        "json_path": "$.value",
        "access": "rw" if tag == "Command" else "r",
        "cycle": duration(WEB_CYCLE),
        "timeout": duration(SERVICE_TIMEOUT),
    }


def configure(ports: dict[str, int]) -> Configuration:
    configuration: Configuration = {
        "server": {"listen": "127.0.0.1:0", "security": ["none"], "anonymous": "write"},
        "web": {"listen": "127.0.0.1:0"},
        "history": {"max_size": "1MB", "exclude": ["*/Long*"]},
    }
    for source, port in ports.items():
        for kind, section in sections(source, port):
            configuration.setdefault(kind, []).append(section)
    return configuration


def named(configuration: Configuration, kind: str, name: str) -> Section:
    return next(section for section in configuration[kind] if section["name"] == name)


def toml(configuration: Configuration) -> str:
    lines = ['state_dir = "disk/state"']
    for kind, content in configuration.items():
        is_list = isinstance(content, list)
        for section in content if is_list else [content]:
            lines.append(f"\n[[{kind}]]" if is_list else f"\n[{kind}]")
            lines += [f"{key} = {json.dumps(value)}" for key, value in section.items()]
    return "\n".join(lines) + "\n"
