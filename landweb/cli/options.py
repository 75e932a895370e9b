"""Options that every computing command takes."""

from pathlib import Path
from typing import Annotated, Any

import typer


def option(panel: str, metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel=panel, show_default=False)


Output = Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="The folder to write.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace what an earlier command wrote there.")]
WorkerCount = Annotated[int | None, option("Computing", "N", "Threads to use. Default: all cores.")]
Tile = Annotated[int | None, option("Computing", "CELLS", "Side of a tile. Default: 512.")]
Scheduler = Annotated[str | None, option("Computing", "ADDRESS", "A dask.distributed scheduler to use.")]
ScenarioFile = Annotated[Path, typer.Argument(metavar="SCENARIO", help="A scenario.toml file.")]
Changes = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a key of the scenario. Repeatable.")
]


def parsed(changes: list[str] | None) -> dict[str, Any]:
    from landweb.scenario.loading import parse_assignment

    return dict(map(parse_assignment, changes or []))
