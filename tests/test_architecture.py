import subprocess
import sys
from pathlib import Path


def test_imports_run_downward():
    """In a process of its own, since the linter switches off every logger that exists."""
    check = "import sys, importlinter.cli as cli; sys.exit(cli.lint_imports('pyproject.toml', no_cache=True))"
    outcome = subprocess.run(
        [sys.executable, "-c", check], cwd=Path(__file__).parents[1], capture_output=True, text=True
    )
    assert outcome.returncode == 0, outcome.stdout
