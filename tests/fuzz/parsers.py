"""Fuzz our parsers with atheris: `python -m tests.fuzz [--seconds N] [TARGET...]`.

What each run learns, and any input that fails, is kept in .cache/fuzz.
"""

import argparse
import logging
import subprocess
import sys
import warnings
from pathlib import Path

CACHE = Path(__file__).resolve().parents[2] / ".cache" / "fuzz"


def fuzz(name, seconds):
    import atheris

    logging.disable(logging.WARNING)
    # Numba must see the kernels' own bytecode, so only the packages that parse are instrumented.
    with atheris.instrument_imports(include=["ebbway"], exclude=["ebbway.kernel", *_kernel_modules()]):
        from tests.fuzz.targets import TARGETS
    warnings.simplefilter("error", RuntimeWarning)
    parse, seeds = TARGETS[name]
    corpus = CACHE / name
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds):
        (corpus / f"seed-{number}").write_bytes(seed)
    bounds = [f"-max_total_time={seconds}", "-max_len=2048", "-timeout=20", "-rss_limit_mb=2048"]
    atheris.Setup([sys.argv[0], str(corpus), f"-artifact_prefix={corpus}-", *bounds], parse)
    atheris.Fuzz()


def _kernel_modules():
    library = CACHE.parents[1] / "shared"
    compiled = (
        path
        for path in library.rglob("*.py")
        if any(mark in path.read_text("utf-8") for mark in ("kernel\ndef", "step\ndef"))
    )
    return [".".join(path.relative_to(library).with_suffix("").parts) for path in compiled]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("targets", nargs="*", metavar="TARGET")
    parser.add_argument("--seconds", type=int, default=20, help="for each target")
    parser.add_argument("--child", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.child:  # libFuzzer ends its process
        return fuzz(arguments.targets[0], arguments.seconds)
    from tests.fuzz.targets import TARGETS

    if unknown := set(arguments.targets) - set(TARGETS):
        parser.error(f"no target is called {', '.join(sorted(unknown))}: choose from {', '.join(TARGETS)}")
    failed = False
    for name in arguments.targets or TARGETS:
        command = [sys.executable, "-m", "tests.fuzz", "--child", name, f"--seconds={arguments.seconds}"]
        run = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, errors="replace")
        report = [line for line in run.stdout.splitlines() if not line.startswith(("#", "INFO", '"'))]
        print(f"{name}:", "\n".join(report[-25:]) if run.returncode else report[-1], flush=True)
        failed |= run.returncode != 0
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
