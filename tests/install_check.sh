#!/usr/bin/env bash
# Installs the committed code outside the checkout, as users would, and runs the main job and the
# tutorials. That downloads much and takes minutes, so it is not part of `make test`.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
unset PYTHONPATH

main_job() {
    rm -rf example
    "$1/bin/sisframe" demo --copy example > /dev/null
    "$1/bin/sisframe" template example/register.xlsx > /dev/null
    for job in "solve example/edges.csv --nodes example/nodes.csv" "plan example/register.xlsx"; do
        "$1/bin/sisframe" $job --report plan.html --json \
            | "$1/bin/python" -c 'import json, sys; assert json.load(sys.stdin)["status"] == "optimal"'
    done
    echo "ok: $2"
}

for venv in wheel git; do "${PYTHON:-python3}" -m venv "$venv"; done
git clone --quiet "$checkout" clone
url=git+file://localhost$checkout

git/bin/pip install --quiet "$url"
main_job git "git URL, core"

wheel/bin/pip wheel --quiet --no-deps --wheel-dir dist ./clone clone/plugins/*/
wheel/bin/pip install --quiet dist/sisframe-*.whl
main_job wheel "wheel, core"

# The tutorials get nothing but what their own commands install.
PATH=$scratch/wheel/bin:$PATH PIP_QUIET=1 python -P clone/tests/pages.py --as-user
wheel/bin/pip install --quiet ipykernel nbclient
PATH=$scratch/wheel/bin:$PATH jupyter execute clone/docs/tutorials/*.ipynb
echo "ok: notebook"

git/bin/pip install --quiet "sisframe[all] @ $url" "$url#subdirectory=plugins/sisframe-baselines"
git/bin/pip install --quiet dist/sisframe_scip-*.whl
main_job git "git URL, all"
git/bin/sisframe solvers
git/bin/sisframe compare example/edges.csv --nodes example/nodes.csv --time-limit 5
