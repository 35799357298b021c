"""Share a long run of small jobs with a second process."""

import atexit
import gc
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import TypeVar

Job = TypeVar("Job")
Result = TypeVar("Result")

_HANDED_OUT, _AHEAD = 3, 32
_ALLOWED = threading.Event()


def allow_second_core() -> None:
    """For gearqc's own command alone: in a user's script, a new process would run that script again."""
    if (os.cpu_count() or 1) > 1:
        _ALLOWED.set()


@contextmanager
def second_process(is_worth_it: bool, imports: Sequence[str] = ()) -> Iterator[Executor | None]:
    """It starts at once and loads `imports`, so that it is ready when its jobs are."""
    if not (is_worth_it and _ALLOWED.is_set()):
        yield None
        return
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _end_with_parent)
    try:
        with suppress(OSError):
            pool.submit(_import_all, imports)
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def _import_all(names: Sequence[str]) -> None:
    for name in names:
        import_module(name)


def shared_map(work: Callable[[Job], Result], jobs: Iterable[Job], pool: Executor | None) -> Iterator[Result]:
    """Like `map`. This process takes a job itself whenever it would otherwise wait."""
    if pool is None:
        yield from map(work, jobs)
        return
    begun: deque[tuple[Job, Future[Result]]] = deque()

    def oldest() -> Result:
        job, future = begun.popleft()
        with suppress(BrokenExecutor):
            return future.result()
        return work(job)

    for job in jobs:
        future: Future[Result] | None = None
        if sum(not other.done() for _, other in begun) < _HANDED_OUT:
            with suppress(BrokenExecutor, OSError):
                future = pool.submit(work, job)
        if future is None:
            (future := Future[Result]()).set_result(work(job))
        begun.append((job, future))
        if len(begun) > _AHEAD or (len(begun) >= _HANDED_OUT and begun[0][1].done()):
            yield oldest()
    while begun:
        yield oldest()


def _end_with_parent() -> None:
    import multiprocessing

    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(300_000)
    # The parent waits for this process to end, and taking its libraries down would take half a second.
    atexit.register(os._exit, 0)
    threading.Thread(target=wait, daemon=True).start()
