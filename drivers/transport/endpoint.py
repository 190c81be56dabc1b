"""Where bytes come from, as a station's file writes it."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import parse_qsl, unquote, urlsplit

from tremord.dsp.errors import InputError

_EXAMPLES = {
    "serial": "serial:///dev/ttyUSB0?baud=38400",
    "tcp": "tcp://HOST:PORT",
    "udp": "udp://0.0.0.0:PORT",
    "file": "file://capture.raw",
}
_COM_PORT = re.compile(r"(?:/|\\\\\.\\)?(COM\d+)", re.IGNORECASE)
_OPTIONS = {"serial": {"baud"}, "tcp": set(), "udp": {"peer"}, "file": set()}


@dataclass(frozen=True)
class Source:
    text: str
    scheme: str
    path: Path = Path()
    address: tuple[str, int] = ("", 0)
    baud: int = 0
    peer: tuple[str, int] | None = None
    """The one sender that a UDP port listens to. With a port, it is also where requests go."""

    @classmethod
    def parse(
        cls,
        text: str,
        folder: Path,
        key: str,
        default_baud: int = 0,
        default_port: int = 0,
        schemes: tuple[str, ...] = tuple(_EXAMPLES),
    ) -> "Source":
        """Relative paths start at `folder`. Errors name `key`."""
        text = f"serial://{text}" if _COM_PORT.fullmatch(text.partition("?")[0]) else text
        scheme = text.partition("://")[0]
        examples = [_EXAMPLES[scheme]] if scheme in schemes else [_EXAMPLES[each] for each in schemes]
        problem = InputError(f"`{key}` is {text!r}, and should look like {' or '.join(examples)}.")
        try:
            parts = urlsplit(text)
            options = dict(parse_qsl(parts.query, strict_parsing=bool(parts.query)))
            if scheme not in schemes or options.keys() - _OPTIONS[scheme] or "\0" in unquote(text):
                raise problem
            if scheme in ("tcp", "udp"):
                peer = _address(options["peer"], 0) if "peer" in options else None
                source = cls(text, scheme, address=_address(parts.netloc, default_port), peer=peer)
                complete = source.address[1] > 0
            else:
                name = unquote(parts.netloc + parts.path)
                name = name[1:] if os.name == "nt" and re.match(r"/[A-Za-z]:", name) else name
                # COM3 is no file, and must not be looked for in the folder.
                path = Path(port[1]) if (port := _COM_PORT.fullmatch(name)) else folder / name
                source = cls(text, scheme, path, baud=int(options.get("baud", default_baud)))
                complete = bool(name) and (scheme == "file" or 0 < source.baud <= 12_000_000)
        except ValueError:
            raise problem from None
        if not complete:
            raise problem
        return source


def _address(text: str, default_port: int) -> tuple[str, int]:
    parts = urlsplit(f"//{text}")
    if not parts.hostname or parts.username:
        raise ValueError("no host")
    parts.hostname.encode("idna")
    return parts.hostname, parts.port or default_port
