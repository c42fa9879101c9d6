"""The peers' side of `environment.Worker`."""

import json
import sys
import time


def timed(call, items):
    """Return the seconds that each call takes."""
    seconds = []
    for item in items:
        start = time.perf_counter()
        call(item)
        seconds.append(time.perf_counter() - start)
    return seconds


def answer(*functions):
    by_name = {function.__name__: function for function in functions}
    for line in sys.stdin:
        name, arguments = json.loads(line)
        print("\nanswer", json.dumps(by_name[name](**arguments)), flush=True)
