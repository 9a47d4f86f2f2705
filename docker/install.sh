#!/bin/sh
# The image's build stage: install cosim and OpenFAST beside the locked libraries, build the
# bridge, and remove what no run uses.
set -eu
cd -- "$(dirname -- "$0")/.."

pip install --no-cache-dir --no-deps .
if [ -n "${OPENFAST_RELEASE:-}" ]; then
    set -- --release "$OPENFAST_RELEASE"
else
    while read -r package; do set -- "$@" --pin "$package"; done <docker/openfast.lock
fi
COSIM_CACHE=/opt/cosim cosim install-openfast --channel "$OPENFAST_CHANNEL" "$@"
cosim doctor
pip uninstall --yes py-rattler

cd /opt/cosim/venv/lib/python*/site-packages
rm -rf /opt/cosim/compiled
# Of ROSCO's examples, cosim reads the settings of the NREL 5 MW.
find Examples -mindepth 1 -maxdepth 2 ! -name Test_Cases ! -path '*/Test_Cases/NREL-5MW' \
    -prune -exec rm -rf {} + -o -path '*/Test_Cases/NREL-5MW' -prune
find h5py matplotlib numba numpy pandas scipy -type d -name tests -prune -exec rm -rf {} +
hardlink --ignore-time --quiet casadi # a wheel has no links, so it holds each library three times
