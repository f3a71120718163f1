"""Runs the code on the manual's pages, in order, and compares what it prints with what they show.

A page runs in a folder that holds the company's two files. Its fenced blocks are:

- ``python``, which is run, and ``sh``, whose ``sisframe`` and ``pip install`` lines are run;
- any block whose first line is a comment with a path, which is saved as that file;
- ``output``, which is what the block before it prints. A line ``...`` stands for lines left out.

As a program, this brings the pages' output, pictures and notebooks up to date. With ``--as-user``
it changes nothing, and checks the tutorials with the environment's real commands, pip included.
"""

import argparse
import contextlib
import importlib
import io
import json
import math
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import tomllib
import types
from pathlib import Path
from unittest import mock

import sisframe as sf
from sisframe.cli.app import run as run_sisframe

ROOT = Path(__file__).resolve().parents[1]
TUTORIALS = sorted(ROOT.glob("docs/tutorials/*.md"))
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *TUTORIALS]
PAGES += sorted(ROOT.glob("plugins/*/*.md"))
NOTEBOOKS = sorted(ROOT.glob("docs/tutorials/*.ipynb"))

BLOCK = re.compile(r"^```(\w+)\n(.*?)^```\n", re.M | re.S)
PICTURE = re.compile(r"^!\[.*\]\((.+)\)\n", re.M)
NUMBER = re.compile(r"(\d+(?:,\d{3})*(?:\.\d+)?)")
# Seconds, and gaps far below the tolerance, differ between machines.
UNSTEADY = re.compile(r"[\d.]+ s\b|[\d.]+e-\d+")


def text_of(page):
    return page.read_text(encoding="utf-8")


def agrees(shown, printed):
    """Tell whether an output block is true to what was printed."""
    shown, printed = (
        "".join(f"{line.rstrip()}\n" for line in UNSTEADY.sub("#", text).splitlines())
        for text in (shown, printed)
    )
    pattern = "".join(
        r"(?:.*\n)+" if line == "...\n" else NUMBER.pattern.join(map(re.escape, _words(line)))
        for line in shown.splitlines(keepends=True)
    )
    found = re.fullmatch(pattern, printed)
    return found is not None and all(map(_close, NUMBER.findall(shown), found.groups()))


def _words(line):
    return NUMBER.split(line)[::2]


def _close(*numbers):
    """A plan within the tolerance is not unique, so its last digits may differ."""
    return math.isclose(*(float(number.replace(",", "")) for number in numbers), rel_tol=1e-3)


def in_this_process(words):
    """Run a command without the time that a new process takes, and without a package index."""
    if words[0] == "sisframe":
        try:
            run_sisframe(words[1:])
        except SystemExit as stop:
            if stop.code:
                raise RuntimeError(f"{shlex.join(words)} failed.") from stop
    elif (folder := Path(words[-1]).resolve()).is_dir():
        _offer_entry_points(folder)


def _offer_entry_points(folder):
    project = tomllib.loads(text_of(folder / "pyproject.toml"))["project"]
    info = folder / f"{project['name'].replace('-', '_')}.dist-info"
    info.mkdir()
    (info / "METADATA").write_text(f"Name: {project['name']}\n")
    with (info / "entry_points.txt").open("w") as file:
        for group, points in project["entry-points"].items():
            print(f"[{group}]", *map(" = ".join, points.items()), sep="\n", file=file)
    sys.path.insert(0, str(folder))


def as_user(words):
    print(subprocess.run(words, check=True, stdout=subprocess.PIPE, text=True).stdout, end="")


def _run_block(language, code, namespace, command):
    if path := re.match(r"# ([\w/-]+\.\w+)\n", code):
        Path(path[1]).parent.mkdir(parents=True, exist_ok=True)
        Path(path[1]).write_text(code, encoding="utf-8")
    elif language == "python":
        exec(code, namespace)
    elif language == "sh":
        for line in code.replace("\\\n", " ").splitlines():
            if line.startswith(("sisframe ", "pip install ")):
                command(shlex.split(line, comments=True))
                importlib.invalidate_caches()


def run(page, folder, command=in_this_process):
    """Run a page in a folder. Return its text, with each untrue output replaced by the true one."""
    module, printed = types.ModuleType("page"), ""

    def step(block):
        nonlocal printed
        language, code = block.groups()
        if language == "output":
            return block[0] if agrees(code, printed) else f"```output\n{printed}```\n"
        with contextlib.redirect_stdout(io.StringIO()) as stream:
            _run_block(language, code, vars(module), command)
        printed = re.sub(r" +$", "", stream.getvalue(), flags=re.M)
        return block[0]

    for path in sf.datasets.company_files():
        shutil.copy(path, folder)
    sys.modules["page"] = module  # so that the page's classes can be pickled
    solvers = set(sf.available_solvers())
    try:
        with (
            contextlib.chdir(folder),
            mock.patch.dict(os.environ, MPLBACKEND="Agg"),
            mock.patch.object(sys, "path", sys.path.copy()),
        ):
            return BLOCK.sub(step, text_of(page))
    finally:
        del sys.modules["page"]
        for name in set(sf.available_solvers()) - solvers:
            with contextlib.suppress(sf.InputError):  # pip installed it
                sf.unregister_solver(name)


def pictures(page):
    """Return the pictures on a tutorial, each of which its code saves under the same name."""
    paths = PICTURE.findall(text_of(page)) if page in TUTORIALS else []
    return [page.parent / path for path in paths]


def notebook(page):
    """Return a page as a Jupyter notebook that has not been run."""
    text = re.sub(r"^```output\n.*?^```\n", "", PICTURE.sub("", text_of(page)), flags=re.M | re.S)
    cells = []
    for position, part in enumerate(re.split(r"^```python\n(.*?)^```\n", text, flags=re.M | re.S)):
        code = {"cell_type": "code", "execution_count": None, "outputs": []}
        kind = code if position % 2 else {"cell_type": "markdown"}
        if source := part.strip().splitlines(keepends=True):
            cells.append({**kind, "id": str(position), "metadata": {}, "source": source})
    kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
    return {"cells": cells, "metadata": {"kernelspec": kernel}, "nbformat": 4, "nbformat_minor": 5}


def update(page, folder):
    page.write_text(run(page, folder), encoding="utf-8")
    for picture in pictures(page):
        shutil.copy(Path(folder, picture.name), picture)
    if (path := page.with_suffix(".ipynb")) in NOTEBOOKS:
        path.write_text(json.dumps(notebook(page), indent=1, sort_keys=True) + "\n")


def check_as_user(page, folder):
    if (true := run(page, folder, as_user)) != text_of(page):
        sys.exit(f"{page.name} prints something other than it shows:\n{true}")
    print(f"ok: {page.name}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--as-user", action="store_true")
    action = check_as_user if parser.parse_args().as_user else update
    for page in PAGES:
        if "```output" in text_of(page) and (action is update or page in TUTORIALS):
            with tempfile.TemporaryDirectory() as folder:
                action(page, folder)
