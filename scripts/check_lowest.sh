#!/usr/bin/env bash
# Install the lowest version that pyproject.toml allows of each dependency, and use the result.
#
#   scripts/check_lowest.sh UV PYTHON    # `make lowest` gives both
set -euo pipefail

uv=$1 python=$2
repository=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
unset PYTHONPATH NEUROSIG_DATA
# Kernels that an old numba compiles stay out of the clone.
export NUMBA_CACHE_DIR="$scratch/kernels" PYTHONDONTWRITEBYTECODE=1

"$uv" venv --quiet --python "$python" env
"$uv" pip install --quiet --python env/bin/python --resolution lowest-direct "$repository[all]"
"$uv" pip install --quiet --python env/bin/python pytest hypothesis openpyxl

env/bin/neurosig demo --help >/dev/null
env/bin/neurosig demo --out demo
"$repository/scripts/try_extras.sh" env/bin/neurosig

# Old versions warn of each other's deprecations, which the suite would take for errors.
cd "$repository"
"$scratch/env/bin/pytest" -q -p no:cacheprovider -W default --disable-warnings tests/io tests/data
echo "Passed with the lowest versions on $("$scratch/env/bin/python" -V)"
