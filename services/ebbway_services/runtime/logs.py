"""Logs on standard error: a JSON object per line, or plain lines for a terminal.

An exception's own words can quote a vehicle or a place, so above the debug level only its type and frames are logged.
"""

import json
import logging
import sys
import traceback
from datetime import UTC, datetime

from ebbway_services.runtime.settings import Settings

_QUOTE_NO_DATA = (OSError, ImportError, AttributeError, NameError, TypeError, MemoryError)


def start_logging(settings: Settings) -> None:
    as_text = settings.log_format == "text" or (settings.log_format == "auto" and sys.stderr.isatty())
    debug = settings.log_level == "debug"
    handler = logging.StreamHandler()
    handler.setFormatter(LineFormatter(as_json=not as_text, quote_errors=debug))
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(True)
    logging.getLogger("ebbway_services").setLevel(settings.log_level.upper())
    # The Kafka client reports each retry, ten times a second. The runtime says once that the bus is down.
    logging.getLogger("aiokafka").setLevel(logging.INFO if debug else logging.CRITICAL)


class LineFormatter(logging.Formatter):
    """Adds the entries of a record's `fields`, given as `extra={"fields": {...}}`, to its JSON."""

    def __init__(self, *, as_json: bool, quote_errors: bool) -> None:
        super().__init__()
        self._as_json, self._quote_errors = as_json, quote_errors

    def format(self, record: logging.LogRecord) -> str:
        when = datetime.fromtimestamp(record.created, UTC)
        error = record.exc_info[1] if record.exc_info else None
        if not self._as_json:
            level = "" if record.levelno <= logging.INFO else f"{record.levelname.lower()}: "
            line = f"{when.astimezone():%H:%M:%S} {level}{record.getMessage()}"
            return f"{line}\n{self._described(error)}" if error else line
        entry = {
            "time": when.isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
            **getattr(record, "fields", {}),
        }
        return json.dumps({**entry, "error": self._described(error)} if error else entry, default=str)

    def _described(self, error: BaseException) -> str:
        words = f": {error}" if self._quote_errors or isinstance(error, _QUOTE_NO_DATA) else ""
        return "".join(traceback.format_tb(error.__traceback__)) + type(error).__name__ + words
