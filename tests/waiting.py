"""Waiting for a condition rather than for a time, so that tests hold on a loaded machine."""

import time

PATIENCE_S = 120


def eventually(condition, what="the condition", patience_s=PATIENCE_S, every_s=0.05):
    """Return the first true value of `condition()`."""
    deadline_s = time.monotonic() + patience_s
    while not (value := condition()):
        assert time.monotonic() < deadline_s, f"gave up waiting for {what}"
        time.sleep(every_s)
    return value
