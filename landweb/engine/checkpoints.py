"""Checkpoints: one HDF5 file, replaced whole, that holds the state and all that has been recorded."""

import os
import time
from pathlib import Path

import h5py

from landweb.engine.records import Records
from landweb.messages import InputError, announce

FORMAT = 1

_LEAST_SECONDS = 2.0
_MOST_SHARE_OF_TIME = 0.05


class Checkpoints:
    """`fingerprint` stands for the scenario and its input files. With `always`, every record is followed by one."""

    def __init__(self, path: Path, fingerprint: str, always: bool = False) -> None:
        self.path, self.fingerprint, self.always = path, fingerprint, always
        self._due = time.monotonic() + _LEAST_SECONDS

    def keep(self, records: Records, done: int) -> None:
        """Save, if the last checkpoint is old enough to be worth the time. `done` counts the records made."""
        began = time.monotonic()
        if began < self._due and not self.always:
            return
        draft = self.path.with_suffix(".part")
        with h5py.File(draft, "w") as file:
            file.attrs.update(landweb_checkpoint_format=FORMAT, fingerprint=self.fingerprint, done=done)
            records.simulation.save(file.create_group("simulation"))
            file.update({f"means/{name}": means[:, :done] for name, means in records.means.items()})
            if records.recorder:
                records.recorder.save(file.create_group("recorded"))
        with draft.open("r+b") as written:
            os.fsync(written.fileno())
        draft.replace(self.path)
        self._due = time.monotonic() + max(_LEAST_SECONDS, (time.monotonic() - began) / _MOST_SHARE_OF_TIME)

    def restore(self, records: Records) -> int:
        """Go back to the last checkpoint, and return the number of records that it holds: 0 if there is none."""
        if not self.path.exists():
            announce("There is no checkpoint, so the run starts from the beginning.")
            return 0
        try:
            file = h5py.File(self.path)
        except OSError:
            raise InputError(f"{self.path} is damaged. Run again without --resume.") from None
        with file:
            if file.attrs["landweb_checkpoint_format"] > FORMAT:
                raise InputError(f"{self.path} was saved by a newer landweb. Upgrade landweb to resume it.")
            if file.attrs["fingerprint"] != self.fingerprint:
                raise InputError(
                    "The scenario or its files changed after the checkpoint. Restore them, or drop --resume."
                )
            done = int(file.attrs["done"])
            records.simulation.load(file["simulation"])
            for name, means in records.means.items():
                means[:, :done] = file[f"means/{name}"][...]
            if records.recorder:
                records.recorder.load(file["recorded"])
        announce(f"Going on from {records.clock.label(records.simulation.now)}.")
        return done
