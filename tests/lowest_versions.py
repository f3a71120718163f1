"""Prints pip constraints that hold each dependency of some pyproject.toml files at its minimum."""

import re
import sys
import tomllib
from pathlib import Path


def constraints(paths):
    projects = [tomllib.loads(Path(path).read_text(encoding="utf-8"))["project"] for path in paths]
    ours = {project["name"] for project in projects}
    for project in projects:
        extras = project.get("optional-dependencies", {})
        for group, requirements in {"": project["dependencies"], **extras}.items():
            for requirement in requirements:
                name = re.match(r"[\w.-]+", requirement)[0]
                if name in ours or group == "dev":  # no user installs the tools of development
                    continue
                if not (least := re.search(r">= *([\w.]+)", requirement)):
                    sys.exit(f"{requirement!r} has no lowest version. Give it one with >=.")
                yield f"{name}=={least[1]}"


if __name__ == "__main__":
    print(*sorted(set(constraints(sys.argv[1:]))), sep="\n")
