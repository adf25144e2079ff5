"""Runs on threads, for objectives that need no GIL."""

import collections
import ctypes
import threading
from collections.abc import Callable, Iterable, Sequence

from cde.study._plan import Cell
from cde.study._row import Row

_REPORT_SECONDS = 0.1


class _Crew:
    """Each thread takes the next run itself: a future for each would slow quick runs down."""

    def __init__(self, jobs: Iterable[tuple[Cell, int]], count: int) -> None:
        self.jobs = collections.deque(jobs)
        self.rows: collections.deque[Row] = collections.deque()
        self.failures: list[BaseException] = []
        self.over = threading.Event()
        self._lock = threading.Lock()
        self._at_work: set[int] = set()
        self._left = count
        self.threads = [threading.Thread(target=self._work, daemon=True) for _ in range(count)]

    def _work(self) -> None:
        with self._lock:
            self._at_work.add(threading.get_ident())
        try:
            while job := self._next():
                self.rows.append(job[0].run(job[1]))
        except BaseException as failure:
            self.failures.append(failure)
        finally:
            with self._lock:
                self._at_work.discard(threading.get_ident())
                self._left -= 1
            if self.failures or self._left == 0:
                self.over.set()

    def _next(self) -> tuple[Cell, int] | None:
        try:
            return self.jobs.popleft()
        except IndexError:
            return None

    def finished(self) -> list[Row]:
        return [self.rows.popleft() for _ in range(len(self.rows))]

    def stop(self) -> None:
        """Abandons the runs under way, each of which comes back to Python every 0.05 s.

        A signal reaches only the main thread, so the others are sent SystemExit, which ends a
        thread silently.
        """
        self.jobs.clear()
        with self._lock:
            for ident in self._at_work:
                ctypes.pythonapi.PyThreadState_SetAsyncExc(
                    ctypes.c_ulong(ident), ctypes.py_object(SystemExit)
                )
        for thread in self.threads:
            if thread.is_alive():
                thread.join(1)


def run_on_threads(
    count: int, jobs: Sequence[tuple[Cell, int]], report: Callable[[list[Row]], None]
) -> None:
    crew = _Crew(jobs, min(count, len(jobs)))
    try:
        for thread in crew.threads:
            thread.start()
        while not crew.over.wait(_REPORT_SECONDS):
            report(crew.finished())
    finally:
        crew.stop()
        report(crew.finished())
    if crew.failures:
        raise crew.failures[0]
