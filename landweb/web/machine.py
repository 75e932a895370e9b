"""From LLVM code to a function that Python can call, by way of the user's cache folder."""

import ctypes
import hashlib
import os
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import platformdirs
from llvmlite import binding, ir

ENTRY = "entry"

_lock = threading.Lock()
_loaded: dict[str, tuple[Any, Any]] = {}


def cache_folder() -> Path:
    return Path(os.environ.get("LANDWEB_CACHE") or platformdirs.user_cache_dir("landweb"))


def compiled(key: str, write: Callable[[], ir.Module], signature: list[Any]) -> Any:
    """The function that `key` describes. `write` is called only if no earlier run left it in the cache."""
    with _lock:
        if key not in _loaded:
            path = cache_folder() / f"{hashlib.sha256((_toolchain() + key).encode()).hexdigest()}.o"
            code = _read(path)
            if code is None:
                _store(path, code := _compile(write()))
            engine = binding.create_mcjit_compiler(binding.parse_assembly(""), _machine())
            engine.add_object_file(binding.ObjectFileRef.from_data(code))
            engine.finalize_object()
            _loaded[key] = engine, ctypes.CFUNCTYPE(*signature)(engine.get_function_address(ENTRY))
        return _loaded[key][1]


def _compile(module: ir.Module) -> bytes:
    machine = _machine()
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    parsed = binding.parse_assembly(str(module))
    parsed.verify()
    options = binding.create_pipeline_tuning_options(speed_level=2)
    options.loop_vectorization = options.slp_vectorization = options.loop_unrolling = False
    passes = binding.create_pass_builder(machine, options)
    passes.getModulePassManager().run(parsed, passes)
    return machine.emit_object(parsed)


def _machine() -> Any:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    target = binding.Target.from_triple(binding.get_process_triple())
    features = binding.get_host_cpu_features().flatten()
    return target.create_target_machine(
        binding.get_host_cpu_name(), features, opt=2, reloc="pic", codemodel="small", jit=True
    )


@cache
def _toolchain() -> str:
    """All that shapes the machine code, beside the formulas."""
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    processor = binding.get_process_triple(), binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    return f"{llvmlite.__version__} {processor} {hashlib.sha256(sources).hexdigest()}"


def _read(path: Path) -> bytes | None:
    with suppress(OSError):
        content = path.read_bytes()
        if content[:32] == hashlib.sha256(content[32:]).digest():
            return content[32:]
    return None


def _store(path: Path, code: bytes) -> None:
    # A cache that is full or read-only costs only time.
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
            (draft := Path(scratch) / path.name).write_bytes(hashlib.sha256(code).digest() + code)
            draft.replace(path)
