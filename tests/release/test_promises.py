"""What is promised for good. Names may be added here, but never changed or removed."""

import inspect
import shutil
from pathlib import Path

import h5py
import pytest
import typer
import xarray as xr

import landweb
from landweb.cli.app import app

FORMAT_1, FORMAT_2 = (Path(__file__).with_name(name) for name in ("format_1", "format_2"))
COMPUTING = "overwrite workers tile scheduler progress"
FUNCTIONS = {
    "Layer": "source layer where crs x_column y_column area_column area_unit diameter_column diameter_unit "
    "water_class encoding decimal nodata",
    "Web": "time_unit days_per_year",
    "analyse": "model web parameters day",
    "build_landscape": "ponds cell margin bounds crs land_cover barriers crossings other_layers",
    "check": "scenario set",
    "copy_example": "name folder overwrite",
    "describe_model": "name",
    "ensemble": f"scenario output set {COMPUTING}",
    "export": "run output format variables times crs levels overwrite",
    "fit": f"scenario output set {COMPUTING}",
    "import_strathe2e": "folder output overwrite",
    "list_examples": "",
    "list_models": "",
    "open_result": "path",
    "read_summary": "result",
    "recover": "output workers",
    "reproduce": "model",
    "run": f"scenario output set resume {COMPUTING} verify",
    "shadow": f"ponds output cell bounds crs land_cover barriers crossings {COMPUTING} parameters",
}
RUNNING = "output overwrite workers tile scheduler"
COMMANDS = {
    "shadow": f"{RUNNING} cell bounds crs emergence count-column survival-column survival body-mass species "
    "max-pond-area kernel scale shape max-reach land-cover habitat-weights unknown-cover-weight resistance target "
    "layer where x-column y-column area-column area-unit diameter-column diameter-unit water-class encoding decimal "
    "barriers barrier-share barrier-layer barrier-where barrier-join-within crossings crossing-layer crosses-barriers",
    "run": f"{RUNNING} set resume verify",
    "ensemble": f"{RUNNING} set",
    "fit": f"{RUNNING} set",
    "export": "output format variable time crs level overwrite",
    "example": "overwrite",
    "recover": "workers",
    "check": "set",
    "models": "",
    "reproduce": "json",
    "import": "",
}
MODELS = {"shadow", "pond", "lake-wood", "lake-benthic", "river", "shelf", "catchment", "custom"}


def test_the_public_names():
    assert set(landweb.__all__) >= {*FUNCTIONS, "InputError", "__version__"}
    assert set(landweb.list_models()) >= MODELS
    assert set(landweb.list_examples()) >= MODELS - {"custom"} | {"regional"}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_arguments_keep_their_order_and_new_ones_are_optional_and_move_none(name):
    arguments = inspect.signature(getattr(landweb, name)).parameters
    promised = FUNCTIONS[name].split()
    assert [argument for argument in arguments if argument in promised] == promised
    for position, argument in enumerate(arguments.values()):
        if argument.name not in promised:
            assert argument.default is not argument.empty
            assert argument.kind is argument.KEYWORD_ONLY or position >= len(promised)


def test_the_commands_and_their_options():
    commands = typer.main.get_command(app).commands
    for name, options in COMMANDS.items():
        found = {word[2:] for one in commands[name].params for word in one.opts if word.startswith("--")}
        assert found >= set(options.split())
    assert "strathe2e" in commands["import"].commands


def resumed_from(fixtures, folder):
    (folder / ".landweb").mkdir()
    shutil.copyfile(fixtures / "checkpoint.h5", folder / ".landweb/checkpoint.h5")
    stages = []
    resumed = landweb.run(fixtures / "scenario.toml", folder, resume=True, progress=lambda *told: stages.append(told))
    assert min(done for stage, done in stages if stage == "Simulating") > 0.5
    return resumed


def test_a_scenario_a_result_and_a_checkpoint_of_format_1(tmp_path):
    stored, resumed = landweb.open_result(FORMAT_1 / "result.nc"), resumed_from(FORMAT_1, tmp_path)
    assert landweb.read_summary(stored)["ponds"] == 2
    names, checkpointed = ["insects", "larvae", "pond_larvae"], {"time": slice(3)}
    xr.testing.assert_allclose(resumed[names], stored[names], rtol=1e-4)
    xr.testing.assert_equal(resumed.adults.isel(checkpointed), stored.adults.isel(checkpointed))
    # The stored run goes on with kernels that were not yet within 0.5% of each cell's mean. The total is not affected.
    xr.testing.assert_allclose(resumed.adults, stored.adults, rtol=0.005)
    xr.testing.assert_allclose(resumed.adults_mean, stored.adults_mean, rtol=1e-4)
    notes = landweb.read_summary(resumed)["notes"]
    assert any("fixed coupling step that it began with, in days: 10" in note for note in notes)


def test_a_checkpoint_whose_landscape_is_now_read_otherwise_is_not_mixed_with_it(tmp_path):
    (tmp_path / ".landweb").mkdir()
    with h5py.File(shutil.copyfile(FORMAT_1 / "checkpoint.h5", tmp_path / ".landweb/checkpoint.h5"), "r+") as file:
        file["simulation/places/pond/start"][...] *= 2
    summary = landweb.read_summary(landweb.run(FORMAT_1 / "scenario.toml", tmp_path, resume=True))
    assert "starts from the beginning" in summary["warnings"][0]
    assert summary["ledger"]["relative_error"] < 1e-9


def test_a_checkpoint_of_format_2(tmp_path):
    stored, resumed = landweb.open_result(FORMAT_2 / "result.nc"), resumed_from(FORMAT_2, tmp_path)
    names = ["adults", "insects", "larvae", "herons"]
    xr.testing.assert_allclose(resumed[names], stored[names], rtol=1e-5)
    assert landweb.read_summary(resumed)["accuracy"] == pytest.approx(
        landweb.read_summary(stored)["accuracy"], rel=1e-3
    )
