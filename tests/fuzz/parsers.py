"""Fuzz one parser with atheris: `python -m tests.fuzz.parsers TARGET SECONDS`.

What each run learns, and any input that fails, is kept in .cache/fuzz.
"""

import logging
import re
import sys
import warnings
from pathlib import Path

import atheris

ROOT = Path(__file__).resolve().parents[2]


def fuzz(name, seconds):
    logging.disable(logging.WARNING)
    with atheris.instrument_imports(include=["ebbway"], exclude=kernel_modules()):
        from tests.fuzz.targets import TARGETS
    warnings.simplefilter("error", RuntimeWarning)
    parse, seeds = TARGETS[name]
    corpus = ROOT / ".cache" / "fuzz" / name
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds):
        (corpus / f"seed-{number}").write_bytes(seed)
    bounds = [f"-max_total_time={seconds}", "-max_len=2048", "-timeout=20", "-rss_limit_mb=2048"]
    atheris.Setup([sys.argv[0], str(corpus), f"-artifact_prefix={corpus}-", *bounds], parse)
    atheris.Fuzz()


def kernel_modules():
    """Numba must see these modules' own bytecode."""
    library = ROOT / "shared"
    compiled = (path for path in library.rglob("*.py") if re.search("(kernel|step)\ndef", path.read_text("utf-8")))
    return [".".join(path.relative_to(library).with_suffix("").parts) for path in compiled]


if __name__ == "__main__":
    fuzz(*sys.argv[1:])
