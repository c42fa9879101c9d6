"""Running kernels on all cores. They release the GIL, so threads are enough."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_parallel(job: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    items = list(items)
    if len(items) <= 1:
        return [job(item) for item in items]
    with ThreadPoolExecutor(core_count(), thread_name_prefix="ebbway-kernel") as pool:
        return list(pool.map(job, items))
