"""The examples in the docs run as they are printed."""

import re
import shlex
from pathlib import Path

import pytest

import landweb

DOCS = Path(__file__).parents[2] / "docs"
BLOCKS = [
    pytest.param(kind, text, id=f"{page.stem}-{number}")
    for page in sorted(DOCS.rglob("*.md"))
    for number, (kind, text) in enumerate(
        re.findall(r"```(sh|python|toml)\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
    )
]


@pytest.mark.parametrize(("kind", "text"), BLOCKS)
def test_an_example_runs(command, kind, text):
    landweb.copy_example("shadow", "study")
    landweb.copy_example("river", "rivers")
    if kind == "sh":
        for line in text.splitlines():
            assert command(*shlex.split(line)[1:]).exit_code == 0, line
    elif kind == "python":
        exec(text, names := {})
        assert names["result"].land_fraction.any()
    else:
        Path("scenario.toml").write_text(text)
        result = (landweb.ensemble if "[ensemble]" in text else landweb.run)("scenario.toml")
        assert "not close" not in str(landweb.read_summary(result)["warnings"])


@pytest.mark.parametrize("page", [DOCS.with_name("README.md"), *sorted(DOCS.rglob("*.md"))], ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists(), target


@pytest.mark.parametrize("name", landweb.list_models())
def test_every_model_describes_itself(command, name):
    outcome = command("models", name)
    assert (outcome.exit_code, "Parameters" in outcome.stdout) == ((2, False) if name == "custom" else (0, True))
