"""Fuzz our parsers with atheris, and the HTTP API of a server of our own with schemathesis."""

import argparse
import subprocess
import sys

from tests.fuzz.targets import TARGETS


def fuzz_parser(name, seconds):
    """libFuzzer ends its process, so each target gets its own."""
    command = [sys.executable, "-m", "tests.fuzz.parsers", name, str(seconds)]
    run = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, errors="replace")
    report = [line for line in run.stdout.splitlines() if not line.startswith(("#", "INFO", '"'))]
    print(f"{name}:", "\n".join(report[-25:]) if run.returncode else report[-1], flush=True)
    return run.returncode == 0


def main():
    names = [*TARGETS, "http"]
    parser = argparse.ArgumentParser("make fuzz ARGS=", description=__doc__)
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=f"by default all of: {', '.join(names)}")
    parser.add_argument("--seconds", type=int, default=20, help="for each parser; schemathesis gets five times as long")
    arguments = parser.parse_args()
    if unknown := set(arguments.targets) - set(names):
        parser.error(f"no target is called {', '.join(sorted(unknown))}")
    chosen = arguments.targets or names
    passed = [fuzz_parser(name, arguments.seconds) for name in chosen if name in TARGETS]
    if "http" in chosen:
        from tests.fuzz.http_api import fuzz_http

        passed.append(fuzz_http(5 * arguments.seconds))
    return int(not all(passed))


if __name__ == "__main__":
    sys.exit(main())
