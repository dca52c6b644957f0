"""Print constraints for pip that hold each requirement in pyproject.toml to the lowest version that it admits.

With `--tools`, print instead what the tests need beside those versions.
"""

import re
import sys
import tomllib
from pathlib import Path

# The first needs a newer pandas than bnb does, and the second a newer rich.
ABOVE_THE_FLOORS = ("pypsa", "import-linter")

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
if "--tools" in sys.argv:
    print(*(tool for tool in extras["dev"] if not tool.startswith(ABOVE_THE_FLOORS)), sep="\n")
else:
    for requirements in (project["dependencies"], *extras.values()):
        for requirement in requirements:
            if floor := re.match(r"([\w.-]+)(?:\[.*\])?>=([\w.]+)", requirement):
                print(f"{floor[1]}=={floor[2]}")
