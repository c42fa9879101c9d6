"""How hot loops are compiled, and the array types that they take.

A `kernel` is called from Python; a `step` is inlined into kernels. Neither may allocate: without Numba's reference
counting, passing named tuples of arrays costs nothing.
Numba compiles once for read-only arrays and again for writable ones, so shared data goes through `frozen`.
"""

import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import DTypeLike, NDArray

BoolArray = NDArray[np.bool_]
UInt8Array = NDArray[np.uint8]
UInt16Array = NDArray[np.uint16]
Int16Array = NDArray[np.int16]
Int32Array = NDArray[np.int32]
Int64Array = NDArray[np.int64]
Float32Array = NDArray[np.float32]
Float64Array = NDArray[np.float64]

# Casts for kernels, typed as what they are used as. One integer type keeps a step from being compiled twice, and an
# unsigned index spares the test for a negative one.
int64 = cast(Callable[[Any], int], np.int64)
uint64 = cast(Callable[[Any], int], np.uint64)

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent
_LIBRARY_IMPORT = re.compile(r"^from ebbway\.([\w.]+) import", re.MULTILINE)


def kernel(function: Function) -> Function:
    options = {"cache": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
    dispatcher = numba.njit(**options)(function)
    # Numba's cache watches the kernel's own file only, and would miss a change to a step from another module.
    dispatcher._cache._cache_file._source_stamp = source_stamp(Path(function.__code__.co_filename))
    return cast(Function, dispatcher)


def step(function: Function) -> Function:
    return cast(Function, register_jitable(_nrt=False, forceinline=True, error_model="numpy")(function))


def rare_step(function: Function) -> Function:
    """A step that is long or seldom taken, and so is called rather than inlined."""
    return cast(Function, register_jitable(_nrt=False, error_model="numpy")(function))


def frozen(values: Any, dtype: DTypeLike | None = None) -> NDArray[Any]:
    """Return a contiguous, read-only view of `values`, copying only to change their type or layout."""
    view = np.ascontiguousarray(values, dtype=dtype).view(np.ndarray)
    view.flags.writeable = False
    return view


@cache
def source_stamp(module: Path) -> str:
    """Hash a module together with the kernel modules that it imports, directly or not."""
    found, waiting = {module}, [module]
    while waiting:
        for imported in _kernel_imports(waiting.pop()):
            if imported not in found:
                found.add(imported)
                waiting.append(imported)
    return hashlib.sha256("".join(_source(path) for path in sorted(found)).encode()).hexdigest()


def _kernel_imports(module: Path) -> list[Path]:
    paths = (_PACKAGE / (name.replace(".", "/") + ".py") for name in _LIBRARY_IMPORT.findall(_source(module)))
    return [path for path in paths if "from ebbway.kernel import" in _source(path)]


@cache
def _source(module: Path) -> str:
    return module.read_text(encoding="utf-8") if module.is_file() else ""
