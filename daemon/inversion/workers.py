"""Tasks in processes of their own. Compiled code cannot be interrupted, so one that hangs is killed."""

import multiprocessing
import os
import signal
import sys
import time
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from typing import Any, TypeVar, cast

from tremord.dsp.ground.layers import Ground, Layer
from tremord.dsp.inversion.tasks import Problem, Task

HUNG_S = 10.0
"""Chosen: one forward model takes milliseconds, and a process of low priority may have to wait."""
_WARM_UP_S = 300.0
_MOST_HANGS = 20
_LOOK_S = 0.25
# Forking saves each worker the compiler's start. Callers therefore have no threads.
_FORKS = sys.platform == "linux"
_CONTEXT: Any = multiprocessing.get_context("fork" if _FORKS else "spawn")

_KEPT: list["_Worker"] = []
"""Idle workers that cost seconds to spawn. They end with this process."""

Found = TypeVar("Found")


def warm_up() -> None:
    Ground((Layer(5, 400, 200, 1800), Layer(0, 800, 400, 1900))).rayleigh_velocity([10.0])


@dataclass(frozen=True)
class _Order:
    """A task is deterministic, so after a hang it is run again with that one model counted as failed."""

    number: int
    task: Task[Any]
    skipped: frozenset[int] = frozenset()


def _work(problem: Problem | None, counter: Any, pipe: Connection, parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    warm_up()

    def may_try() -> bool:
        counter.value += 1
        return counter.value not in order.skipped

    with suppress(EOFError, OSError):
        while os.getppid() == parent:
            if pipe.poll(1):
                order, new = pipe.recv()
                problem = new[0] if new else problem
                pipe.send(order.task.run(cast(Problem, problem), may_try))


class _Worker:
    def __init__(self, problem: Problem) -> None:
        self.counter = _CONTEXT.RawValue("q", 0)
        self.pipe, theirs = _CONTEXT.Pipe()
        # A spawned one would hold up its parent until it had started far enough to take a large argument.
        self._problem = problem if _FORKS else None
        self._process = _CONTEXT.Process(
            target=_work, args=(self._problem, self.counter, theirs, os.getpid()), daemon=True
        )
        self._process.start()
        theirs.close()

    def give(self, order: _Order, problem: Problem) -> None:
        self.order, self.counter.value, self._count, self._stuck_s = order, 0, 0, 0.0
        new, self._problem = (problem,) * (problem is not self._problem), problem
        with suppress(OSError):  # It has died, which the next look finds.
            self.pipe.send((order, new))

    def is_hung(self, waited_s: float, hung_s: float) -> bool:
        self._stuck_s = self._stuck_s + waited_s if self.counter.value == self._count else 0
        self._count = self.counter.value
        return self._stuck_s > (hung_s if self._count else _WARM_UP_S)

    def received(self) -> list[Any] | None:
        try:
            return self.pipe.recv()
        except (EOFError, OSError):
            return None

    def close(self) -> None:
        self._process.kill()
        self._process.join()
        self.pipe.close()


class Workers:
    """Processes that are started once, and given a problem's tasks as they come free."""

    def __init__(self, problem: Problem, processes: int, hung_s: float = HUNG_S) -> None:
        self._problem, self._processes, self._hung_s = problem, processes, hung_s
        self._idle, self._busy = list[_Worker](), list[_Worker]()
        # First, so that no two processes compile at once.
        warm_up()
        while not _FORKS and len(self._idle) < processes:
            self._idle.append(_KEPT.pop() if _KEPT else _Worker(problem))

    def run(self, tasks: Sequence[Task[Found]]) -> Iterator[list[Found]]:
        """What each task found, in their order; nothing for one that hangs again and again."""
        waiting, done = deque(_Order(*each) for each in enumerate(tasks)), dict[int, list[Found]]()
        for number in range(len(tasks)):
            while number not in done:
                while waiting and len(self._busy) < self._processes:
                    self._busy.append(self._idle.pop() if self._idle else _Worker(self._problem))
                    self._busy[-1].give(waiting.popleft(), self._problem)
                self._look(waiting, done)
            yield done.pop(number)

    def _look(self, waiting: deque[_Order], done: dict[int, list[Any]]) -> None:
        started_s = time.monotonic()
        ready = wait([worker.pipe for worker in self._busy], timeout=_LOOK_S)
        # Capped, so that a computer that slept is not taken for a hang.
        waited_s = min(time.monotonic() - started_s, _LOOK_S)
        for worker in [
            each for each in self._busy if each.pipe in ready or each.is_hung(waited_s, self._hung_s)
        ]:
            order, found = worker.order, worker.received() if worker.pipe in ready else None
            self._busy.remove(worker)
            if found is not None:
                self._idle.append(worker)
                done[order.number] = found
                continue
            worker.close()
            if len(order.skipped) < _MOST_HANGS and worker.counter.value not in order.skipped:
                waiting.appendleft(_Order(order.number, order.task, order.skipped | {worker.counter.value}))
            else:
                done[order.number] = []

    def close(self) -> None:
        for worker in (*self._idle * _FORKS, *self._busy):
            worker.close()
        _KEPT.extend(self._idle * (not _FORKS))
