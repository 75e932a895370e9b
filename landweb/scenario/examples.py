"""The bundled examples."""

import filecmp
import shutil
import tomllib
from os import PathLike
from pathlib import Path

from landweb.advice import argument
from landweb.backups import back_up
from landweb.messages import InputError, listing, suggestion

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel holds the examples inside the package; a checkout holds them beside it.
_DATA = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent / "data"


def list_examples() -> dict[str, str]:
    """The title of each bundled example, by name."""
    return {path.stem: _document(path)["title"] for path in sorted(_DATA.glob("*.toml"))}


def copy_example(name: str, folder: str | PathLike[str], *, overwrite: bool = False) -> Path:
    """Copy an example with its data into `folder`, and return the path of its scenario.toml."""
    if name not in (known := list_examples()):
        raise InputError(f"There is no example '{name}'. {suggestion(name, known)}")
    scenario, folder = _DATA / f"{name}.toml", Path(folder)
    text = scenario.read_text(encoding="utf-8")
    copies = {folder / path.name: path for path in _DATA.iterdir() if path.name in text}
    copies[folder / "scenario.toml"] = scenario
    try:
        changed = [to for to, source in copies.items() if to.exists() and to.read_bytes() != source.read_bytes()]
        if changed and not overwrite:
            raise InputError(
                f"{listing(changed)} would be replaced. Choose another folder, or pass {argument('overwrite', True)}."
            )
        folder.mkdir(parents=True, exist_ok=True)
        for path in changed:
            if not any(filecmp.cmp(path, bundled, shallow=False) for bundled in _DATA.iterdir()):
                back_up(path)
        for to, source in copies.items():
            shutil.copyfile(source, to)
    except OSError as error:
        raise InputError(f"Cannot write the example to {folder}: {error.strerror}.") from None
    return folder / "scenario.toml"


def _document(path: Path) -> dict[str, str]:
    return tomllib.loads(path.read_text(encoding="utf-8"))
