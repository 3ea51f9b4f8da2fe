"""Flask as a device's web service, with the logins of Flask-HTTPAuth, steered through standard input.

    web_service.py [FOLDER]      with a folder it speaks HTTPS, and leaves `server.pem` and
                                 `authority.pem` there. Its certificate is for 127.0.0.1

It prints its URL, then answers each line with one line. A PATH that begins with /basic, /digest or
/bearer needs that login: the user `robot`, and PASSWORD.

    serve PATH TEXT              the reply to any request from now on
    fail PATH HOW                a status, or `hang`, `drop`, `garble`, `flood`, or a URL to redirect to
    count PATH                   how many requests there have been, but for those refused with 401
    commands                     those with a query or that were no GET, as [method, target, body]
    logins                       the schemes of the Authorization headers that it has seen
    stop, start                  closes its port, or opens it again
"""

import ipaddress
import json
import logging
import shlex
import socket
import sys
import threading
from collections import Counter
from datetime import datetime, timedelta, timezone
from pathlib import Path
from typing import Any

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from flask import Flask, Response, redirect, request
from flask_httpauth import HTTPBasicAuth, HTTPDigestAuth, HTTPTokenAuth
from werkzeug.serving import make_server

PASSWORD = "s3cret-w0rd"
METHODS = ["GET", "PUT", "POST", "PATCH", "DELETE"]
PEM = serialization.Encoding.PEM


def certificates(folder: Path) -> tuple[str, str]:
    keys = {name: ec.generate_private_key(ec.SECP256R1()) for name in ["authority", "server"]}
    address = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))])
    now = datetime.now(timezone.utc)
    for name, key in keys.items():
        subject, issuer = (x509.Name.from_rfc4514_string(f"CN={it}") for it in [name, "authority"])
        builder = x509.CertificateBuilder(issuer, subject, key.public_key(), 1 + len(name))
        builder = builder.not_valid_before(now - timedelta(1)).not_valid_after(now + timedelta(1))
        extension = address if name == "server" else x509.BasicConstraints(True, None)
        signed = builder.add_extension(extension, False).sign(keys["authority"], hashes.SHA256())
        (folder / f"{name}.pem").write_bytes(signed.public_bytes(PEM))
    form = serialization.PrivateFormat.PKCS8
    key = keys["server"].private_bytes(PEM, form, serialization.NoEncryption())
    (folder / "server.key").write_bytes(key)
    return str(folder / "server.pem"), str(folder / "server.key")


class Service:
    def __init__(self, tls: tuple[str, str] | None) -> None:
        self.tls, self.port = tls, 0
        self.texts: dict[str, str] = {}
        self.faults: dict[str, str] = {}
        self.counts: Counter[str] = Counter()
        self.received: list[list[str]] = []
        self.schemes: set[str] = set()
        self.app = Flask("device")
        # Digest keeps its nonce in a cookie.
        self.app.secret_key = "for the cookie"
        self.app.before_request(self.note_login)
        basic, digest, bearer = HTTPBasicAuth(), HTTPDigestAuth(), HTTPTokenAuth()
        basic.verify_password(lambda *given: given == ("robot", PASSWORD))
        digest.get_password({"robot": PASSWORD}.get)
        bearer.verify_token(lambda token: token == PASSWORD)
        for name, login in [("basic", basic), ("digest", digest), ("bearer", bearer)]:
            view = login.login_required(self.answer)
            self.app.add_url_rule(f"/{name}/<path:_>", name, view, methods=METHODS)
        self.app.add_url_rule("/<path:_>", "open", self.answer, methods=METHODS)

    def note_login(self) -> None:
        self.schemes.update(request.headers.get("Authorization", "").split()[:1])

    def answer(self, _: str) -> Any:
        self.counts[request.path] += 1
        if request.method != "GET" or request.query_string:
            self.received.append(
                [request.method, request.environ["RAW_URI"], request.get_data(as_text=True)]
            )
        connection = request.environ["werkzeug.socket"]
        match self.faults.get(request.path):
            case None if request.path in self.texts:
                return self.texts[request.path]
            case None:
                return "", 404
            case "hang":
                threading.Event().wait()
            case "flood":
                return Response(b" " * 65536 for _ in range(10_000))
            case "drop" | "garble" as how:
                connection.sendall(b"ERROR 17\r\n\r\n" if how == "garble" else b"")
                connection.shutdown(socket.SHUT_RDWR)
            case status if status.isdigit():
                return "", int(status)
            case url:
                return redirect(url, 307)
        return ""

    def serve(self, path: str, text: str) -> None:
        self.texts[path] = text
        self.faults.pop(path, None)

    def fail(self, path: str, how: str) -> None:
        self.faults[path] = how

    def count(self, path: str) -> int:
        return self.counts[path]

    def commands(self) -> list[list[str]]:
        received, self.received = self.received, []
        return received

    def logins(self) -> list[str]:
        schemes, self.schemes = self.schemes, set()
        return sorted(schemes)

    def start(self) -> None:
        self.server = make_server("127.0.0.1", self.port, self.app, True, ssl_context=self.tls)
        self.port = self.server.port
        self.thread = threading.Thread(target=self.server.serve_forever, args=[0.05], daemon=True)
        self.thread.start()

    def stop(self) -> None:
        self.server.shutdown()
        self.thread.join()


def main() -> None:
    logging.getLogger("werkzeug").setLevel(logging.CRITICAL)
    service = Service(certificates(Path(sys.argv[1])) if sys.argv[1:] else None)
    service.start()
    print(f"http{'s' if service.tls else ''}://127.0.0.1:{service.port}")
    for line in sys.stdin:
        command, *arguments = shlex.split(line)
        print(json.dumps(getattr(service, command)(*arguments), ensure_ascii=False))


if __name__ == "__main__":
    main()
