"""Keeps the plans that schemathesis asks for short."""

import schemathesis


@schemathesis.hook
def before_call(context, case, kwargs):
    if case.path == "/":
        case.query = {**(case.query or {}), "seconds": 0.2}
    elif case.path.endswith("/plan") and isinstance(case.body, dict):
        case.body["seconds"] = 0.2
