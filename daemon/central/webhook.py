"""Posting alerts to a web address, in order, for as long as it takes."""

import http.client
import json
import logging
import queue
import threading
from contextlib import closing, suppress
from urllib.parse import urlsplit

_log = logging.getLogger(__name__)

_TIMEOUT_S = 10
_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 1.0, 60.0
_WAITING = 1000


class Webhook:
    """The address may be a secret, so it is never logged. Redirects are not followed."""

    def __init__(self, url: str) -> None:
        self._url = urlsplit(url)
        self._bodies: queue.Queue[bytes] = queue.Queue(_WAITING)
        threading.Thread(target=self._run, name="webhook", daemon=True).start()

    def post(self, alert: dict[str, object]) -> None:
        with suppress(queue.Full):
            self._bodies.put_nowait(json.dumps(alert).encode())

    def _run(self) -> None:
        never = threading.Event()
        while True:
            body, pause_s = self._bodies.get(), _FIRST_PAUSE_S
            while problem := self._send(body):
                if pause_s == _FIRST_PAUSE_S:
                    _log.warning("The webhook did not take an alert (%s). It will be tried again.", problem)
                never.wait(pause_s)
                pause_s = min(2 * pause_s, _LONGEST_PAUSE_S)

    def _send(self, body: bytes) -> str | None:
        """What went wrong, if trying again may help."""
        url = self._url
        kind = http.client.HTTPSConnection if url.scheme == "https" else http.client.HTTPConnection
        try:
            with closing(kind(url.hostname or "", url.port, timeout=_TIMEOUT_S)) as connection:
                target = (url.path or "/") + (f"?{url.query}" if url.query else "")
                connection.request("POST", target, body, {"Content-Type": "application/json"})
                status = connection.getresponse().status
        except (OSError, ValueError, http.client.HTTPException) as error:
            return type(error).__name__
        if status >= 500 or status in (408, 429):
            return f"status {status}"
        if status >= 300:
            _log.warning(
                "The webhook refused an alert with status %d. Check its address in survey.toml.", status
            )
        return None
