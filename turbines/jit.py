"""Compilation with numba, cached on disk."""

import gc
import hashlib
import inspect
import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, cached_property
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import compiler, event, types
from numba.core.caching import IndexDataCacheFile
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import CPUDispatcher
from numba.core.typing.templates import AbstractTemplate

from turbines.cache import cache_or_scratch, make_room, mark_used
from turbines.digest import code_digest

Function = TypeVar("Function", bound=Callable[..., Any])

# These reorder arithmetic but keep NaN and infinity, which the callers test for.
_FAST_MATH = {"contract", "arcp", "reassoc", "nsz"}


def compiled(function: Function) -> Function:
    """Compile `function` at its first call."""
    return _compile(function)


def kernel(function: Function) -> Function:
    """Compile a function that creates no arrays, which spares it all reference counting."""
    return _compile(function, _nrt=False)


@contextmanager
def when_compiling(notify: Callable[[], None], *, or_loading: bool = False) -> Iterator[None]:
    """Call `notify` whenever a function has to be compiled, or also loaded from the cache."""
    hooks = {"on_start": lambda self, _: notify(), "on_end": lambda self, _: None}
    kind = "numba:compiler_lock" if or_loading else "numba:compile"
    with event.install_listener(kind, type("Notifier", (event.Listener,), hooks)()):
        yield


class _CheckedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """Machine code with a checksum at its end, where unpickling does not look."""

    def _dump(self, entry: object) -> bytes:
        content: bytes = super()._dump(entry)
        return content + hashlib.sha256(content).digest()

    def _load_data(self, name: str) -> Any:
        content = Path(self._data_path(name)).read_bytes()
        whole = hashlib.sha256(content[:-32]).digest() == content[-32:]
        return pickle.loads(content) if whole else None

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except Exception:  # a damaged pickle can raise anything
            return {}

    def save(self, key: object, entry: object) -> None:
        with suppress(OSError):  # on a full disk, the next process compiles again
            super().save(key, entry)


class _Program(JITCodeLibrary):  # type: ignore[misc]
    """LLVM code that is optimised once, as a whole, when its callees have been linked in."""

    def _optimize_functions(self, module: object) -> None:
        pass


class _Unoptimised(_Program):
    """LLVM code that is only ever linked into its callers."""

    environment: object

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Dispatcher(CPUDispatcher):  # type: ignore[misc]
    """A function that becomes machine code of its own only when Python calls it.

    Numba would wrap, optimise and assemble every callee, once for each constant that it is passed,
    and then do it all again as a part of each caller.
    """

    @cached_property
    def _numba_type_(self) -> types.Function:
        """What compiled code sees in place of this function."""
        parameters = inspect.signature(self.py_func)
        translate = cache(self._translate)

        def resolve(_: object, args: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
            given = parameters.bind(*args, **keywords).arguments
            kinds = (
                given[name] if name in given else numba.typeof(parameter.default)
                for name, parameter in parameters.parameters.items()
            )
            return translate(*kinds).replace(pysig=parameters)

        members = {"key": self.py_func, "generic": resolve}
        return types.Function(type("Callee", (AbstractTemplate,), members))

    def _translate(self, *kinds: types.Type) -> Any:
        """Make LLVM code for arguments of these types, and give its signature."""
        flags = self.targetdescr.options.parse_as_flags(compiler.Flags(), self.targetoptions)
        flags.no_compile = flags.no_cpython_wrapper = True
        library = _Unoptimised(self.targetctx.codegen(), self.__name__)
        result = compiler.compile_extra(
            self.typingctx, self.targetctx, self.py_func, kinds, None, flags, {}, library
        )
        library.environment = result.environment  # numba holds it only weakly
        self.targetctx.insert_user_function(self.py_func, result.fndesc, [library])
        return result.signature


class _Compiler(compiler.Compiler):  # type: ignore[misc]
    """Compiles a function that Python calls, and with it all its callees."""

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = _Program(self.state.targetctx.codegen(), function.__name__)
        self.state.library.enable_object_caching()
        collecting = gc.isenabled()
        try:
            gc.disable()  # it would search numba's growing heap over and over
            result = super().compile_extra(function)
        finally:
            if collecting:
                gc.enable()
        for environment in result._find_referenced_environments():  # for a callee's `print`
            result.library.codegen.set_env(environment.env_name, environment)
        return result

    # CPython maps and unmaps memory whenever a call crosses the end of a 16 kB block of its stack,
    # as numba's recursions do all the time. A frame of just over 512 kB gets a block of twice that.
    compile_extra.__code__ = compile_extra.__code__.replace(co_stacksize=2**16)


def _compile(function: Function, **options: bool) -> Function:
    # Numba's cache misses a change to a callee or a constant in another file, and would go on
    # running the old physics. A folder per state of all the sources involved rules that out.
    default = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(_folder(code_digest(function.__module__)))
    try:
        dispatcher = numba.njit(
            cache=True,
            fastmath=_FAST_MATH,
            error_model="numpy",
            no_cfunc_wrapper=True,
            pipeline_class=_Compiler,
            **options,
        )(function)
    finally:
        numba.config.CACHE_DIR = default
    if not numba.config.DISABLE_JIT:
        dispatcher.__class__ = _Dispatcher
        dispatcher._cache._cache_file.__class__ = _CheckedFiles
    return cast(Function, dispatcher)


@cache
def _folder(digest: str) -> Path:
    folder = cache_or_scratch(f"compiled/{digest}")
    mark_used(folder)
    if not any(folder.iterdir()):
        make_room(folder.parent)
    return folder
