from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from landweb.cli.app import app

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def real_data():
    """The folder of real landscapes, which is not part of the repository."""
    if not SHARED_DATA.is_dir():
        pytest.skip("the real data sets are absent")
    return SHARED_DATA


@pytest.fixture
def rng():
    return np.random.default_rng(2009)


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Run the landweb command in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(app, [str(word) for word in words], catch_exceptions=False)
