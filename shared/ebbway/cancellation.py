"""How a long job learns that nobody waits for its result any more.

A kernel cannot be interrupted, so a job calls `stop_if_cancelled` between kernels: per leg, row or round.
"""

from collections.abc import Callable
from contextvars import ContextVar

from ebbway.errors import EbbwayError

still_wanted: ContextVar[Callable[[], bool] | None] = ContextVar("still_wanted", default=None)
"""Set by whoever runs the job. A job that starts threads hands them `contextvars.copy_context()`."""


class Cancelled(EbbwayError):
    """The caller has gone, or its deadline has passed."""


def stop_if_cancelled() -> None:
    wanted = still_wanted.get()
    if wanted is not None and not wanted():
        raise Cancelled("the call was cancelled, or its deadline has passed")
