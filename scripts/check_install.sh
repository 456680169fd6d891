#!/usr/bin/env bash
# Install the last commit as a user would: with plain pip and no pins, in a clean environment outside the checkout.
#
#   scripts/check_install.sh                                  # wheel and git URL, each on 3.11 and 3.12
#   scripts/check_install.sh wheel:python3.11 git:python3.12  # only these SOURCE:PYTHON pairs
set -euo pipefail

repository=$(cd "$(dirname "$0")/.." && pwd)
commit=$(git -C "$repository" rev-parse HEAD)
if [ $# -eq 0 ]; then
  set -- {wheel,git}:python3.{11,12}
fi

for pair in "$@"; do
  if [[ $pair != wheel:* && $pair != git:* ]] || ! "${pair#*:}" -V >/dev/null; then
    echo "Cannot use '$pair'. Give wheel:PYTHON or git:PYTHON, where PYTHON is a command or an absolute path." >&2
    exit 2
  fi
done

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
unset PYTHONPATH
export PIP_DISABLE_PIP_VERSION_CHECK=1

check() {
  local source=$1 python=$2 folder url
  folder=$(mktemp -d "$scratch/XXXXXX")
  "$python" -m venv "$folder/env"
  cd "$folder"

  # Older versions of pip refuse a URL with no host after "neurosig @".
  url="git+file://localhost$repository@$commit"
  if [ "$source" = wheel ]; then
    env/bin/pip wheel --quiet --no-deps --wheel-dir dist "$url"
    url="file://$(echo "$folder"/dist/neurosig-*.whl)"
  fi

  env/bin/pip install --quiet --no-compile "neurosig @ $url"
  env/bin/python -c 'import importlib.util, sys; sys.exit(importlib.util.find_spec("jax") and "JAX was installed")'
  env/bin/neurosig demo --out demo
  test -s demo/report.html
  # The manifests lie outside the package in a clone, so a wheel could lose them.
  env/bin/neurosig fetch | grep alm-delay-task

  env/bin/pip install --quiet --no-compile "neurosig[all] @ $url"
  env/bin/pip check
  "$repository/scripts/try_extras.sh" env/bin/neurosig
  echo "Passed: ${commit:0:7} from $source on $(env/bin/python -V)"
}

for pair in "$@"; do
  (check "${pair%%:*}" "${pair#*:}")
done
