"""A client that frames its own messages, so that it can go past a server's limits.

The messages themselves are encoded and decoded by asyncua.
"""

import socket
import struct
from urllib.parse import urlparse

from asyncua import ua
from asyncua.common.utils import Buffer
from asyncua.ua.ua_binary import nodeid_from_binary, struct_from_binary, struct_to_binary

PATIENCE = 60
CHUNK = 65_000
NO_SECURITY = b"http://opcfoundation.org/UA/SecurityPolicy#None"


class Refused(Exception):
    """An error frame, or a ServiceFault."""

    def __init__(self, code: int) -> None:
        super().__init__(ua.StatusCode(code).name)


def text(value: bytes) -> bytes:
    return struct.pack("<i", len(value)) + value


class RawClient:
    def __init__(self, url: str) -> None:
        address = urlparse(url)
        self.url = url
        self.socket = socket.create_connection((address.hostname, address.port), PATIENCE)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.channel = self.token = self.sequence = 0
        self.secret = ua.NodeId()

    def send_frame(self, kind: bytes, content: bytes) -> None:
        self.socket.sendall(kind + struct.pack("<I", 8 + len(content)) + content)

    def receive_frame(self) -> tuple[bytes, bytes]:
        kind, size = struct.unpack("<4sI", self._receive(8))
        content = self._receive(size - 8)
        if kind == b"ERRF":
            raise Refused(struct.unpack_from("<I", content)[0])
        return kind, content

    def open(self) -> "RawClient":
        sizes = struct.pack("<5I", 0, 65_535, 65_535, 0, 0)
        self.send_frame(b"HELF", sizes + text(self.url.encode()))
        self.receive_frame()
        request = ua.OpenSecureChannelRequest()
        request.Parameters.SecurityMode = ua.MessageSecurityMode.None_
        request.Parameters.RequestedLifetime = 3_600_000
        header = struct.pack("<I", 0) + text(NO_SECURITY) + struct.pack("<2i", -1, -1)
        self.send_frame(b"OPNF", header + self._numbers(1) + struct_to_binary(request))
        _, content = self.receive_frame()
        opened = struct_from_binary(
            ua.OpenSecureChannelResponse, Buffer(content[len(header) + 8 :])
        )
        token = opened.Parameters.SecurityToken
        self.channel, self.token = token.ChannelId, token.TokenId
        return self

    def create_session(self) -> "RawClient":
        request = ua.CreateSessionRequest()
        request.Parameters.EndpointUrl = self.url
        request.Parameters.RequestedSessionTimeout = 60_000
        self.secret = self.ask(request).Parameters.AuthenticationToken
        return self

    def activate(self) -> "RawClient":
        request = ua.ActivateSessionRequest()
        request.Parameters.UserIdentityToken = ua.AnonymousIdentityToken(PolicyId="anonymous")
        self.ask(request)
        return self

    def log_in(self) -> "RawClient":
        return self.open().create_session().activate()

    def close_session(self, deletes: bool = True) -> None:
        self.ask(ua.CloseSessionRequest(DeleteSubscriptions=deletes))

    def encode(self, request) -> bytes:
        request.RequestHeader.AuthenticationToken = self.secret
        return struct_to_binary(request)

    def send_chunk(self, place: bytes, content: bytes, request_id: int = 2) -> None:
        header = struct.pack("<2I", self.channel, self.token) + self._numbers(request_id)
        self.send_frame(b"MSG" + place, header + content)

    def send(self, body: bytes) -> None:
        for start in range(0, len(body), CHUNK):
            is_last = start + CHUNK >= len(body)
            self.send_chunk(b"F" if is_last else b"C", body[start : start + CHUNK])

    def receive(self) -> bytes:
        """The next answer, unless it is a fault."""
        body, kind = b"", b""
        while kind != b"MSGF":
            kind, content = self.receive_frame()
            body += content[16:]
        rest = Buffer(body)
        nodeid_from_binary(rest)
        result = struct_from_binary(ua.ResponseHeader, rest).ServiceResult
        if not result.is_good():
            raise Refused(result.value)
        return body

    def ask(self, request):
        self.send(self.encode(request))
        kind = getattr(ua, type(request).__name__.replace("Request", "Response"))
        return struct_from_binary(kind, Buffer(self.receive()))

    def _numbers(self, request_id: int) -> bytes:
        self.sequence += 1
        return struct.pack("<2I", self.sequence, request_id)

    def _receive(self, size: int) -> bytes:
        received = b""
        while len(received) < size:
            part = self.socket.recv(size - len(received))
            if not part:
                raise ConnectionError("closed without a word")
            received += part
        return received
