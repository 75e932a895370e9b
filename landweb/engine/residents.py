"""Objects that stay with dask's workers between calls: in this process, or on a cluster."""

import copy
import itertools
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import dask.threaded

from landweb.engine.workers import Workers
from landweb.messages import InputError

_homes: dict[tuple[str, int], Any] = {}


class WorkerLost(RuntimeError):
    """A worker has gone, and with it some of the objects."""


@dataclass(frozen=True)
class Namesake:
    """As a shared argument of `call`, it stands for the object of the same number among other residents."""

    token: str


class Residents:
    def __init__(self, workers: Workers) -> None:
        self.workers, self.token = workers, uuid.uuid4().hex
        self.count = 0
        # One slot for each thread. Objects take turns among the slots.
        self._slots: list[str | None] = [None] * workers.threads
        if client := workers.client:
            try:
                client.wait_for_workers(1, timeout=60)
            except TimeoutError:
                raise InputError(f"The scheduler at {workers.scheduler} has no workers.") from None
            self._slots = [address for address, threads in sorted(client.nthreads().items()) for _ in range(threads)]

    def add(self, resident: Any) -> None:
        self._run({self.count % len(self._slots): (_settle, self.token, self.count, resident)})
        self.count += 1

    @property
    def namesake(self) -> Namesake:
        return Namesake(self.token)

    def derived(self, method: str, *arguments: Any) -> "Residents":
        """What a method of each object returns, which stays with the same worker."""
        others = copy.copy(self)
        others.token = uuid.uuid4().hex
        slots = len(self._slots)
        self._run(
            {
                slot: (_derive, self.token, others.token, method, arguments, range(slot, self.count, slots))
                for slot in range(min(slots, self.count))
            }
        )
        return others

    def call(self, method: str, *shared: Any, each: Mapping[int, Sequence[Any]] | None = None) -> list[Any]:
        """Call a method of every object, or of those in `each`, whose own arguments follow the `shared` ones."""
        each = dict.fromkeys(range(self.count), ()) if each is None else each
        by_slot: dict[int, dict[int, Sequence[Any]]] = {}
        for index, arguments in each.items():
            by_slot.setdefault(index % len(self._slots), {})[index] = arguments
        replies = self._run({slot: (_call, self.token, method, shared, own) for slot, own in by_slot.items()})
        merged = {index: reply for some in replies for index, reply in some.items()}
        return [merged[index] for index in each]

    def stream(self, method: str, *shared: Any) -> Iterator[Any]:
        """As `call`, a few objects at a time, for replies that are large."""
        for first in range(0, self.count, len(self._slots)):
            indices = range(first, min(first + len(self._slots), self.count))
            yield from self.call(method, *shared, each=dict.fromkeys(indices, ()))

    def close(self) -> None:
        _evict(self.token)
        if self.workers.client:
            with suppress(OSError):
                self.workers.client.run(_evict, self.token, on_error="ignore")

    def _run(self, jobs: dict[int, tuple[Any, ...]]) -> list[Any]:
        tasks = {slot: _Task(job) for slot, job in jobs.items()}
        if self.workers.client:
            return self._run_remotely(tasks)
        if len(tasks) == 1:
            return [task() for task in tasks.values()]
        graph = {f"tiles-{slot}": (task,) for slot, task in tasks.items()}
        return list(dask.threaded.get(graph, list(graph), num_workers=self.workers.threads))

    def _run_remotely(self, tasks: dict[int, "_Task"]) -> list[Any]:
        client, replies = self.workers.client, []
        futures = [client.submit(task, workers=[self._slots[slot]], pure=False) for slot, task in tasks.items()]
        from distributed import KilledWorker

        for future in futures:
            # A task that is tied to a dead worker would wait for ever.
            for seconds in itertools.count(1):
                with suppress(TimeoutError, KilledWorker):
                    replies.append(future.result(timeout=seconds))
                    break
                if future.status == "error" or set(self._slots) - set(client.nthreads()):
                    client.cancel(futures)
                    raise WorkerLost
        return replies


class _Task:
    """Hides its arguments from dask, which would search them for keys."""

    __name__ = "tiles"

    def __init__(self, job: tuple[Any, ...]) -> None:
        self.job = job

    def __call__(self) -> Any:
        return self.job[0](*self.job[1:])


def _settle(token: str, index: int, resident: Any) -> None:
    _homes[token, index] = resident


def _call(token: str, method: str, shared: Sequence[Any], each: Mapping[int, Sequence[Any]]) -> dict[int, Any]:
    replies = {}
    for index, own in each.items():
        arguments = [_resident(one.token, index) if isinstance(one, Namesake) else one for one in shared]
        replies[index] = getattr(_resident(token, index), method)(*arguments, *own)
    return replies


def _derive(token: str, new_token: str, method: str, arguments: Sequence[Any], indices: Sequence[int]) -> None:
    for index in indices:
        _settle(new_token, index, getattr(_resident(token, index), method)(*arguments))


def _resident(token: str, index: int) -> Any:
    if (token, index) not in _homes:
        raise WorkerLost
    return _homes[token, index]


def _evict(token: str) -> None:
    for key in [key for key in _homes if key[0] == token]:
        del _homes[key]
