"""Flask as a web service that stamps each reply, and notes each write.

web.py LEDGER
"""

import logging
import sys

from flask import Flask, request
from werkzeug.serving import make_server

from ..ledger import note
from ..stamps import now, stamp

app = Flask("device")


@app.get("/<tag>")
def read(tag: str) -> dict[str, int]:
    return {"value": stamp(f"web/{tag}", now()) if tag in "AB" else 0}


@app.put("/<tag>")
def write(tag: str) -> str:
    note(sys.argv[1], f"web/{tag}", request.get_json()["value"])
    return ""


if __name__ == "__main__":
    logging.disable(logging.CRITICAL)
    server = make_server("127.0.0.1", 0, app, threaded=True)
    print(f"http://127.0.0.1:{server.port}")
    server.serve_forever()
