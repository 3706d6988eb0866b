"""Print the project's requirements, with those of the extras that are named."""

import sys
import tomllib
from pathlib import Path

LINTERS = ("import-linter", "ruff")  # a test runs mypy

project = tomllib.loads(Path("pyproject.toml").read_text("utf-8"))["project"]
extras = (each for name in sys.argv[1:] for each in project["optional-dependencies"][name])
for requirement in (*project["dependencies"], *extras):
    if not requirement.startswith((project["name"], *LINTERS)):
        print(requirement)
