"""One HTTP request. It prints the status, and then the body.

    scraper.py URL [--data BODY] [--trust PEM] [HEADER:VALUE]...

The body of /metrics goes through Prometheus's own parser, and is printed as `name labels value`.
"""

import argparse
import ssl
from http.client import HTTPConnection, HTTPSConnection
from urllib.parse import urlsplit

from prometheus_client.parser import text_string_to_metric_families

parser = argparse.ArgumentParser()
parser.add_argument("url", type=urlsplit)
parser.add_argument("headers", nargs="*")
parser.add_argument("--data")
parser.add_argument("--trust")
asked = parser.parse_intermixed_args()

if asked.url.scheme == "https":
    context = ssl.create_default_context(cafile=asked.trust)
    connection = HTTPSConnection(asked.url.netloc, context=context)
else:
    connection = HTTPConnection(asked.url.netloc)
headers = {"Content-Type": "application/json"} | dict(it.split(":", 1) for it in asked.headers)
target = f"{asked.url.path or '/'}?{asked.url.query}"
connection.request("POST" if asked.data else "GET", target, asked.data, headers)
reply = connection.getresponse()
body = reply.read().decode()
print(reply.status)
if asked.url.path == "/metrics" and reply.status == 200:
    for family in text_string_to_metric_families(body):
        for sample in family.samples:
            print(sample.name, ",".join(sample.labels.values()) or "-", sample.value)
else:
    print(body)
