"""Runs one function over many items on all cores, with a progress bar."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from itertools import islice
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

MAX_JOBS = 61  # the most that Windows can wait on
AHEAD_PER_JOB = 8  # items in flight, which bounds the memory


def run_all(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    jobs: int | None = None,
    total: int | None = None,
    unit: str = "case",
    on_crash: Callable[[Item], Result] | None = None,
) -> Generator[Result, None, None]:
    """The results in the order of the items. The bar shows only on a terminal.

    `on_crash` gives the result for an item that kills its process. Without it that is an error, and one job runs here.
    """
    from tqdm import tqdm

    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    jobs = min(jobs or cores, total or MAX_JOBS, MAX_JOBS)
    results = map(function, items) if jobs == 1 and not on_crash else _pooled(function, iter(items), jobs, on_crash)
    yield from tqdm(results, total=total, unit=unit, disable=None, leave=False)


def _pooled(
    function: Callable[[Item], Result], items: Iterator[Item], jobs: int, on_crash: Callable[[Item], Result] | None
) -> Generator[Result, None, None]:
    while suspects := (yield from _until_a_crash(function, items, jobs, AHEAD_PER_JOB * jobs)):
        if on_crash is None:
            raise OSError("a worker process died, perhaps for want of memory: try --jobs 1")
        singly = iter(suspects)  # one at a time, a crash can be laid at the right item's door
        while guilty := (yield from _until_a_crash(function, singly, 1, 1)):
            yield on_crash(guilty[0])


def _until_a_crash(
    function: Callable[[Item], Result], items: Iterator[Item], jobs: int, ahead: int
) -> Generator[Result, None, list[Item]]:
    """Yields results, and returns the items that were in flight if a worker died."""
    for name in "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS":  # the workers' numpy must not compete for the cores
        os.environ.setdefault(name, "1")
    others = multiprocessing.active_children()
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _follow_the_parent)
    in_flight: deque[Item] = deque()
    futures: deque[Future[Result]] = deque()
    try:
        while True:
            for item in islice(items, ahead - len(in_flight)):
                in_flight.append(item)
                with _holding_ctrl_c():
                    futures.append(pool.submit(function, item))
            if not in_flight:
                return []
            yield futures.popleft().result()
            in_flight.popleft()
    except BrokenProcessPool:
        return list(in_flight)
    except KeyboardInterrupt:  # nobody wants to wait for the items that are running
        for worker in set(multiprocessing.active_children()) - set(others):
            worker.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def _holding_ctrl_c() -> Iterator[None]:
    """Ctrl-C waits until a worker has been spawned, and the worker inherits a mask that covers its own start."""
    if not hasattr(signal, "pthread_sigmask") or threading.current_thread() is not threading.main_thread():
        yield
        return
    heard: list[int] = []
    handler = signal.signal(signal.SIGINT, lambda number, _: heard.append(number))  # any thread may take the signal
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        signal.signal(signal.SIGINT, handler)
        if heard:
            signal.raise_signal(signal.SIGINT)


def _follow_the_parent() -> None:
    """A worker leaves Ctrl-C to its parent, and ends with it even if the parent is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
