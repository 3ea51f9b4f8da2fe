"""What corruption may touch on each kind of link.

Only RTU has a checksum. Elsewhere a changed payload is simply another value, which no receiver could
tell, so only the framing is hit.
"""

from random import Random

from .relay import Meddler

SHARE = 0.3


def vulnerable(protocol: str, data: bytes, is_to_far: bool) -> int:
    """How many bytes at the start may be hit."""
    match protocol:
        case "rtu":
            return len(data)
        case "opc.tcp" if data[:3] in (b"HEL", b"ACK", b"OPN", b"MSG"):
            return 8
        case _ if is_to_far:
            return 0
        case "modbus":
            return 9
        case "gateway":
            return 10
        case "http" if data.startswith(b"HTTP/"):
            return 5
        case "socketcand" if data.startswith(b"< frame"):
            return 7
    return 0


def noise(protocol: str, dice: Random) -> Meddler:
    def flip(data: bytes, is_to_far: bool) -> bytes:
        span = min(len(data), vulnerable(protocol, data, is_to_far))
        if not span or dice.random() > SHARE:
            return data
        changed = bytearray(data)
        changed[dice.randrange(span)] ^= 1 << dice.randrange(8)
        return bytes(changed)

    return flip
