"""The entry point: find the command, load only its module, and turn errors into one line and an exit status."""

import os
import re
import sys
from collections.abc import Sequence
from importlib import import_module

from ebbway.errors import EbbwayError, InvalidInput, LimitExceeded, NoRoadNearby, NoRoute

# A command is the function of its name, in the module of its name.
COMMANDS = {
    "demo": "Run the whole system on the shipped map.",
    "build": "Turn a map into a region, which the other commands open.",
    "route": "Find the best route for a time of departure or arrival.",
    "matrix": "Give the fastest trips from many places to many.",
    "profile": "Show when to leave: a trip's duration over a window of departures.",
    "isochrone": "Give the areas within some minutes of a place, as GeoJSON.",
    "oracle": "Build the distance oracle, or ask it for an estimate.",
    "alternatives": "Find several routes that really differ.",
    "robust": "Find a route that is good on every kind of day, and when to leave.",
    "match": "Put recorded GPS traces on the roads.",
    "learn": "Learn typical travel times from recorded GPS probes.",
    "forecast": "Compare the forecasters on your own table of speeds.",
    "fleet": "Plan tours for a fleet that hold in the predicted traffic.",
    "serve": "Run the services.",
    "replay": "Feed recorded GPS probes to the running services.",
}

FAILED, BAD_INPUT, NO_ROUTE, INTERRUPTED = 1, 2, 3, 130

_NEGATIVE_NUMBER = re.compile(r"-\.?\d")


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    if arguments[:1] == ["help"]:
        arguments = [*arguments[1:2], "--help"]
    try:
        status = _dispatch(arguments)
        sys.stdout.flush()
        return status
    except NoRoute as error:
        return _fail(str(error), NO_ROUTE)
    except (InvalidInput, NoRoadNearby, LimitExceeded) as error:
        return _fail(str(error), BAD_INPUT)
    except EbbwayError as error:
        return _fail(str(error), FAILED)
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:  # as in `ebbway ... | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error), FAILED)


def _dispatch(arguments: list[str]) -> int:
    name = arguments[0] if arguments else "--help"
    if name in ("--help", "-h"):
        print(_overview())
        return 0
    if name == "--version":
        print(f"ebbway {import_module('importlib.metadata').version('ebbway')}")
        return 0
    if name not in COMMANDS:
        raise InvalidInput(f"there is no command {name!r}: choose from {', '.join(COMMANDS)}")
    return _run(name, arguments[1:])


def _run(name: str, arguments: list[str]) -> int:
    import typer

    app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
    function = getattr(import_module(f"ebbway_services.cli.{name}"), name)
    app.command(context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 120})(function)
    # A space in front keeps -8.61,41.15 from being taken for an option. Readers of numbers and places ignore it.
    arguments = [f" {each}" if _NEGATIVE_NUMBER.match(each) else each for each in arguments]
    try:
        return typer.main.get_command(app).main(arguments, f"ebbway {name}", standalone_mode=False) or 0
    except typer.Abort:
        return INTERRUPTED
    except typer.TyperException as error:
        raise InvalidInput(f"{error.format_message().rstrip('.')} (see `ebbway {name} --help`)") from None


def _overview() -> str:
    width = max(map(len, COMMANDS))
    commands = "\n".join(f"  {name:{width}}  {summary}" for name, summary in COMMANDS.items())
    return (
        "Usage: ebbway COMMAND [ARGS]...\n\n"
        "  Route planning on predicted traffic, with the CO2 of every trip.\n\n"
        f"Commands:\n{commands}\n\n"
        "Start with `ebbway demo`. `ebbway COMMAND --help` explains a command."
    )


def _fail(message: str, status: int) -> int:
    print("ebbway:", " ".join(message.splitlines()), file=sys.stderr)
    return status
