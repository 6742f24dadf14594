"""The one way in which kernels are compiled and cached."""

import hashlib
import inspect
import os
import pickle
import sys
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeVar, cast, get_type_hints

import numba
from numba.core import caching, codegen, compiler
from numba.core.registry import CPUDispatcher

from ronde_solver.kernels.structs import numba_type

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


def kernel(function: Function) -> Function:
    """Compile on first use, for exactly the annotated types. A kernel cannot allocate."""
    return cast(Function, _Kernel(function, compiler.Compiler, forceinline=False))


def inline(function: Function) -> Function:
    """A small kernel that is merged into its callers. Only other kernels can call it."""
    return cast(Function, _Inline(function, _SourceCompiler, forceinline=True, no_cpython_wrapper=True))


def load(function: Callable[..., Any]) -> None:
    """Compile a kernel now, or read it from the cache."""
    cast(_Kernel, function).load()


def is_cached(function: Callable[..., Any]) -> bool:
    """Whether `load` would be quick."""
    return cast(_Kernel, function).is_cached()


@cache
def cache_folder(package: Path) -> Path:
    """Where a package's kernels are kept. numba would miss a change in another file, so all are hashed."""
    digest = hashlib.sha256(f"{numba.__version__} {sys.version} {numba.config.BOUNDSCHECK}".encode())
    for folder in (Path(__file__).parent, package):
        for source in sorted(folder.glob("*.py")):
            digest.update(source.read_bytes())
    user_cache = os.environ.get("XDG_CACHE_HOME") or Path("~/.cache").expanduser()
    return Path(numba.config.CACHE_DIR or user_cache, "ronde", f"{package.name}-{digest.hexdigest()[:16]}")


class _Locator(caching.InTreeCacheLocator):  # type: ignore[misc]
    def get_cache_path(self) -> str:
        return str(cache_folder(Path(self._py_file).parent))

    def ensure_cache_path(self) -> None:
        Path(self.get_cache_path()).mkdir(parents=True, exist_ok=True)  # a read-only cache is still of use


class _CacheImpl(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator,)


class _CacheFile(caching.IndexDataCacheFile):  # type: ignore[misc]
    """A kernel's files, of which a damaged one counts as absent. A power cut can leave a part, or zeros."""

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except Exception:  # unpickling rubbish can raise anything
            return {}

    def _save_data(self, name: str, data: Any) -> None:
        packed = zlib.compress(self._dump(data), 1)  # for its checksum: damaged machine code would be run
        with self._open_for_write(self._data_path(name)) as file:
            file.write(packed)

    def _load_data(self, name: str) -> Any:
        unpacked = self._unpacked(name)
        return pickle.loads(unpacked) if unpacked else None

    def _unpacked(self, name: str) -> bytes:
        try:
            return zlib.decompress(Path(self._data_path(name)).read_bytes())
        except (OSError, zlib.error):
            return b""

    def is_sound(self) -> bool:
        return any(map(self._unpacked, self._load_index().values()))


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    _impl_class = _CacheImpl

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CacheFile(self._cache_path, self._impl.filename_base, stamp)

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)


class _Kernel(CPUDispatcher):  # type: ignore[misc]
    """A numba function with one signature, where plain numba compiles again for each literal argument."""

    def __init__(self, function: Callable[..., Any], pipeline: type, **options: bool) -> None:
        super().__init__(function, targetoptions={**_OPTIONS, **options}, pipeline_class=pipeline)

    def load(self) -> None:
        if not self.overloads:
            self._open_cache()
            hints = get_type_hints(self.py_func, include_extras=True)
            arguments = [numba_type(hints[name]) for name in inspect.signature(self.py_func).parameters]
            self.compile(numba_type(hints["return"])(*arguments))
            self.disable_compile()

    def is_cached(self) -> bool:
        self._open_cache()
        on_disk = isinstance(self._cache, _Cache) and self._cache._cache_file.is_sound()
        return bool(self.overloads or on_disk)

    def _open_cache(self) -> None:
        with suppress(RuntimeError):  # with nowhere to write, every process compiles for itself
            self._cache: Any = _Cache(self.py_func)

    def get_call_template(self, args: Any, kws: Any) -> Any:
        self.load()
        return super().get_call_template(args, kws)

    def _compile_for_args(self, *args: Any, **kws: Any) -> Any:
        self.load()
        return next(iter(self.overloads.values())).entry_point


class _Source(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Code that is only ever linked into its callers, which optimise it and make the machine code."""

    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _SourceCompiler(compiler.Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = _Source(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


class _Inline(_Kernel):
    """A kernel with no machine code of its own, which plain numba would build for it and its callees."""

    def _open_cache(self) -> None:
        pass

    def __call__(self, *args: Any, **kws: Any) -> Any:
        raise TypeError(f"only a kernel can call {self.py_func.__name__}")
