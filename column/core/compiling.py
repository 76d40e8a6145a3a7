"""How kernels are compiled, and where the compiled code is kept."""

import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs

_numba: Any = numba  # its stubs leave out options that are used here

Function = TypeVar("Function", bound=Callable[..., Any])

# `contract` allows fused multiply-add and nothing else: full fastmath would remove checks for NaN.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
_INNER: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


_CACHE_ROOT = Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("saltbush"))


def kernel(function: Function) -> Function:
    """Compile a function that only kernels call, and that neither makes nor returns an array.

    Reference counting is off: with it, handing arrays on costs more than most kernels' arithmetic.
    """
    return cast(Function, _numba.njit(_nrt=False, forceinline=True, **_INNER)(function))


def optional_kernel(function: Function) -> Function:
    """Compile a kernel of an optional process. It is not copied into its callers, which keeps compiling short."""
    return cast(Function, _numba.njit(_nrt=False, **_INNER)(function))


def setup_kernel(function: Function) -> Function:
    """Compile a function that only kernels call, and that may make arrays."""
    return cast(Function, _numba.njit(_nrt=True, **_INNER)(function))


def entry_kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep it on disk with all that it calls."""
    previous = _numba.config.CACHE_DIR
    _numba.config.CACHE_DIR = str(_CACHE)
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    finally:
        _numba.config.CACHE_DIR = previous


def source_digest(folder: Path) -> str:
    """Return a hash of all source under a folder. Numba's own cache misses an edit to a function in another file."""
    digest = hashlib.sha256()
    for path in sorted(folder.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


_CACHE = _CACHE_ROOT / source_digest(Path(__file__).parents[1])
