"""A worker per core and a bounded queue: past it a call is refused at once, which is kinder than answering late."""

import threading

from ebbway.cancellation import stop_if_cancelled
from ebbway_services.runtime.statuses import Overloaded

RECHECK_S = 0.05  # how soon a queued call notices that its caller has gone


class Admission:
    def __init__(self, workers: int, queue: int) -> None:
        self.capacity = workers + queue
        self.in_flight = 0
        self._lock = threading.Lock()
        self._workers = threading.Semaphore(workers)

    def enter(self) -> None:
        with self._lock:
            if self.in_flight >= self.capacity:
                raise Overloaded(f"{self.capacity} calls are under way already: try again shortly")
            self.in_flight += 1

    def leave(self) -> None:
        with self._lock:
            self.in_flight -= 1

    def __enter__(self) -> None:
        """Take a worker, once there is one."""
        while not self._workers.acquire(timeout=RECHECK_S):
            stop_if_cancelled()

    def __exit__(self, *_: object) -> None:
        self._workers.release()
