#!/usr/bin/env bash
# Simulate and analyse with an installed `neurosig[all]`, writing into the current folder.
#
#   scripts/try_extras.sh env/bin/neurosig
set -euo pipefail

"$1" simulate ksbm --out phases.h5
"$1" simulate lif-blocks --preset small --set duration=10 --out spikes.nwb
"$1" batch phases.h5 spikes.nwb --workers 1 --out batch
test -s batch/phases/report.html
test -s batch/spikes/report.html
