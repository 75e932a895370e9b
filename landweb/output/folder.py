"""The folder that a run writes: whole or absent, and never at the cost of the user's own files.

A run works in `.landweb/staging`, under a lock that the system drops when the process dies. Its files move
into the folder once all are written, and summary.json, which marks a finished run, moves last.
"""

import filecmp
import hashlib
import json
import os
import shutil
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from pathlib import Path
from types import TracebackType
from typing import Self

from filelock import FileLock, Timeout

from landweb.messages import InputError, warn
from landweb.output.disk import explained_failures

RESULT = "result.nc"
SUMMARY = "summary.json"
SCENARIO = "scenario.toml"

# A later scenario may name these copies, so they outlive the run that made them.
INPUTS = "inputs/"


class OutputFolder:
    """Write into `staging` inside the block; leaving it without an error puts the files in place."""

    def __init__(self, path: str | os.PathLike[str], overwrite: bool = False) -> None:
        self.path = Path(path)
        self.overwrite = overwrite
        self._private = self.path.absolute() / ".landweb"
        self.staging = self._private / "staging"
        self.checkpoint = self._private / "checkpoint.h5"
        self._replaced = self._private / "replaced"
        self._manifest = self._private / "files.json"
        self._lock = FileLock(self._private / "lock", timeout=0)

    def __enter__(self) -> Self:
        with explained_failures(self.path), ExitStack() as held:
            self._make_folders(held)
            self._take_lock(held)
            self._refuse_if_taken()
            self._clear_scratch()
            held.callback(self._clear_scratch)
            self.staging.mkdir()
            self._held = held.pop_all()
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        # The disk is examined before the staged files go, while it is still full.
        with self._held, explained_failures(self.path, error):
            if error is None:
                self._move_in()
                self.checkpoint.unlink(missing_ok=True)
            self.checkpoint.with_suffix(".part").unlink(missing_ok=True)

    def _make_folders(self, held: ExitStack) -> None:
        for folder in [*reversed(self._private.parents), self._private]:
            if folder.is_dir():
                continue
            if folder.exists():
                raise InputError(f"{folder} is a file, so the results cannot go in it. Name a folder.")
            folder.mkdir(exist_ok=True)
            held.callback(_remove_if_empty, folder)

    def _take_lock(self, held: ExitStack) -> None:
        try:
            self._lock.acquire()
        except Timeout:
            raise InputError(
                f"Another run is writing to {self.path}. Wait for it to end, or name another folder."
            ) from None
        held.callback(self._release_lock)

    def _release_lock(self) -> None:
        self._lock.release()
        if not self._manifest.exists():
            with suppress(OSError):
                Path(self._lock.lock_file).unlink()

    def _refuse_if_taken(self) -> None:
        ours = self._our_files()
        if SUMMARY in ours and not self.overwrite:
            raise InputError(
                f"{self.path} holds a finished run. Give --overwrite to replace it, or name another folder."
            )
        for name in (SUMMARY, RESULT):
            if name not in ours and (self.path / name).exists():
                raise InputError(
                    f"{self.path / name} was not written there by landweb, so it will not be replaced, even "
                    "with --overwrite. Move it, or name another folder."
                )

    def _clear_scratch(self) -> None:
        for folder in (self.staging, self._replaced):
            shutil.rmtree(folder, ignore_errors=True)

    def _our_files(self) -> dict[str, str | None]:
        """What earlier runs left here. A scenario that was edited since has become the user's."""
        try:
            listed = json.loads(self._manifest.read_text(encoding="utf-8"))
        except (FileNotFoundError, ValueError):
            return {}
        return {
            name: digest
            for name, digest in listed.items()
            if _stays_inside(name) and (self.path / name).is_file() and digest == _digest(self.path / name)
        }

    def _list_files(self, files: dict[str, str | None]) -> None:
        draft = self._manifest.with_suffix(".part")
        draft.write_text(json.dumps(files, indent=1), encoding="utf-8")
        draft.replace(self._manifest)

    def _move_in(self) -> None:
        old = self._our_files()
        new = self._destinations(old)
        kept = {name: old[name] for name in old if name.startswith(INPUTS) and name not in new}
        listed = kept | {name: _digest(staged) for name, staged in new.items()}
        with ExitStack() as undo:
            undo.callback(self._list_files, old)
            for name in reversed(_summary_last(old.keys() - kept.keys())):
                _move(self.path / name, self._replaced / name, undo)
                # GIS programs cache a raster's statistics here, and would apply them to its successor.
                if (cache := self.path / f"{name}.aux.xml").is_file():
                    _move(cache, self._replaced / f"{name}.aux.xml", undo)
            self._list_files(listed)
            for name in _summary_last(new):
                _move(new[name], self.path / name, undo)
            undo.pop_all()

    def _destinations(self, ours: dict[str, str | None]) -> dict[str, Path]:
        """The staged files by their names in the folder, where they give way to the user's files."""
        destinations = {}
        for staged in sorted(path for path in self.staging.rglob("*") if path.is_file()):
            wanted = name = staged.relative_to(self.staging)
            present = self.path / wanted
            if wanted.as_posix() not in ours and present.is_file() and filecmp.cmp(present, staged, False):
                continue
            while name.as_posix() not in ours and os.path.lexists(self.path / name):
                name = name.with_suffix(f".landweb{name.suffix}")
            if name != wanted:
                warn(f"{present} is your own file and was left as it is. This run's is {self.path / name}.")
            destinations[name.as_posix()] = staged
        return destinations


def _summary_last(names: Iterable[str]) -> list[str]:
    return sorted(names, key=lambda name: (name == SUMMARY, name))


def _stays_inside(name: str) -> bool:
    return not Path(name).anchor and ".." not in Path(name).parts


def _digest(path: Path) -> str | None:
    """A fingerprint of scenarios, which people edit in place. Other files are known by name alone."""
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.suffix == ".toml" else None


def _move(source: Path, target: Path, undo: ExitStack) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)
    undo.callback(target.replace, source)


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
