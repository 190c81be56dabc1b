"""What every daemon's process needs: a log on standard error, and a clean stop on SIGINT or SIGTERM."""

import asyncio
import logging
import signal
import sys
from collections.abc import Callable, Coroutine, Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

_Job = Coroutine[Any, Any, None]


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
        _on_signal(signal.SIG_DFL)  # A second signal does not wait; nothing acknowledged is lost by that.
        loop.call_soon_threadsafe(task.cancel)

    _on_signal(stop)
    await asyncio.wait([task])
    _on_signal(signal.SIG_DFL)
    if not task.cancelled():
        task.result()
    return not task.cancelled()


def _exit(*_: object) -> NoReturn:
    sys.exit(0)


def _on_signal(handler: Callable[..., None] | signal.Handlers) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, handler)
