"""How long jobs tell a caller what they are doing."""

from collections.abc import Callable

Progress = Callable[[str, float], None]
"""Called with the name of the current stage, and the share of it that is done (0 to 1)."""


def silent(stage: str, done: float) -> None:
    """The progress callback of a caller who does not care."""
