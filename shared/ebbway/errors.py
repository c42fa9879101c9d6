"""Every error that Ebbway raises on purpose. A message is one line: what is wrong, where, and what to do."""


class EbbwayError(Exception):
    """The base of all of Ebbway's errors."""


class InvalidInput(EbbwayError):
    """A file, place, time or option cannot be used as given."""


class LimitExceeded(EbbwayError):
    """A request or file is larger than a stated limit."""


class NoRoadNearby(EbbwayError):
    """No road lies within reach of a place."""


class NoRoute(EbbwayError):
    """No open road leads from the origin to the destination."""
