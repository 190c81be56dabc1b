"""What every daemon's process needs: a log on standard error, and a clean stop on SIGINT or SIGTERM."""

import asyncio
import logging
import signal
import sys
import time
from collections.abc import Callable, Coroutine, Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

_Job = Coroutine[Any, Any, None]
_ECHO_S = 1.0
"""Wrappers such as `timeout` signal the process and then its group: so soon, a second signal is the first."""


@contextmanager
def daemon_process() -> Iterator[Callable[[_Job], bool]]:
    """Gives a function that runs a job, and says whether it reached its end rather than being stopped.

    A signal that comes before the job, while the daemon is still starting, ends the process with status 0.
    """
    logging.basicConfig(stream=sys.stderr, format="%(asctime)s %(message)s", datefmt="%H:%M:%S")
    logging.getLogger("tremord").setLevel(logging.INFO)
    logging.getLogger("mqtt").setLevel(logging.CRITICAL)  # The link says the same in plain words.
    _on_signal(_exit)
    yield _run


def _run(job: _Job) -> bool:
    # aiomqtt needs a selector loop, which is not the default on Windows.
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        return runner.run(_until_signalled(job))


async def _until_signalled(job: _Job) -> bool:
    loop, task = asyncio.get_running_loop(), asyncio.ensure_future(job)

    def stop(*_: object) -> None:
        _on_signal(_impatience())
        loop.call_soon_threadsafe(task.cancel)

    _on_signal(stop)
    await asyncio.wait([task])
    _on_signal(_impatience())
    if not task.cancelled():
        task.result()
    return not task.cancelled()


def _impatience() -> Callable[[int, object], None]:
    """A handler for a daemon that is already stopping: it dies at once, which loses nothing acknowledged."""
    since_s = time.monotonic()

    def die(number: int, _: object) -> None:
        if time.monotonic() - since_s > _ECHO_S:
            signal.signal(number, signal.SIG_DFL)
            signal.raise_signal(number)

    return die


def _exit(*_: object) -> NoReturn:
    sys.exit(0)


def _on_signal(handler: Callable[..., None]) -> None:
    # Windows sends SIGBREAK for Ctrl-Break, and when the console is closed.
    for number in {signal.SIGINT, signal.SIGTERM, getattr(signal, "SIGBREAK", signal.SIGTERM)}:
        signal.signal(number, handler)
