"""The peers' Python environment, and talking to a script that runs in it."""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from benchmarks.data import CACHE

PACKAGES = ("osrm-bindings==26.10.0", "pyvalhalla==3.9.1", "pyvroom==1.15.2")
_FOLDER = CACHE / "peers"


def peer_python() -> Path:
    if not (_FOLDER / ".installed").exists():
        subprocess.run([_newer_python(), "-m", "venv", _FOLDER], check=True)
        subprocess.run([_FOLDER / "bin" / "pip", "install", "--quiet", *PACKAGES], check=True)
        (_FOLDER / ".installed").touch()
    return _FOLDER / "bin" / "python"


def peer_package(name: str) -> Path:
    return next(peer_python().parents[1].glob(f"lib/python*/site-packages/{name}"))


class Worker:
    """Calls a function of a script in the peers' environment, one line of JSON each way. The script times itself."""

    def __init__(self, process: "subprocess.Popen[str]") -> None:
        self._process = process

    def call(self, function: str, **arguments: Any) -> Any:
        assert self._process.stdin and self._process.stdout
        print(json.dumps([function, arguments]), file=self._process.stdin, flush=True)
        for line in self._process.stdout:
            if line.startswith("answer "):  # the engines log to standard output too
                return json.loads(line.removeprefix("answer "))
        sys.exit(f"the peer stopped during {function}")


@contextmanager
def worker(script: str, *arguments: Any) -> Iterator[Worker]:
    command = [peer_python(), Path(__file__).with_name("workers") / script, *map(str, arguments)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        yield Worker(process)


def _newer_python() -> str:
    """OSRM's bindings need Python 3.12."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    named = (shutil.which(f"python3.{minor}") for minor in (12, 13, 14))
    for python in (sys.executable, *named, *pyenv.glob("versions/3.*/bin/python")):
        check = [python, "-c", "import sys; sys.exit(sys.version_info < (3, 12))"]
        if python and subprocess.run(check, capture_output=True).returncode == 0:
            return str(python)
    sys.exit("the peers need Python 3.12 or later: install it, and run this again")
