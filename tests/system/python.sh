#!/usr/bin/env bash
# The Python package installs in each way that the docs name, works outside the checkout, and passes its checks.
source "$(dirname "$0")/common.sh"
unset -f d2dsim
# The builds share their compiled dependencies. Each environment has the same path, or PyO3 would be compiled anew.
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$project/target/python}
export PIP_QUIET=1 PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_COMPILE=0
base_python=$(command -v python3)
export PATH=$work/venv/bin:$PATH

new_environment() { "$base_python" -m venv --clear "$work/venv"; }

# With no extras, the package and its command give the same table, and so does the binary that cargo built.
runs_a_study() {
    rm -rf command binary
    "$work/venv/bin/d2dsim" init minimal >cell.ron
    "$work/venv/bin/d2dsim" run cell.ron -o command --quiet >/dev/null
    "$D2DSIM" run cell.ron -o binary --quiet >/dev/null
    cmp {command,binary}/replications.csv
    python - <<'END'
import pathlib, d2dsim
result = d2dsim.run("cell.ron")
assert result.csv("summary") == pathlib.Path("binary/summary.csv").read_bytes() and len(result.summary) > 0
END
    (! python -c 'import d2dsim; d2dsim.load("command").plot()' 2>error.txt)
    grep --quiet "pip install matplotlib" error.txt
}

# The manylinux wheel, which learning.sh uses too.
new_environment
rm -rf "$wheels"
MATURIN_PEP517_ARGS="--compatibility pypi" pip wheel --no-deps --wheel-dir "$wheels" "$project"
wheel=$(ls "$wheels"/d2dsim-*-cp311-abi3-manylinux_*.whl)

# It installs and runs with no Rust and no compiler in reach.
mkdir tools
ln -s "$(command -v rm)" "$(command -v cmp)" "$(command -v grep)" tools
(
    export PATH=$work/venv/bin:$work/tools CARGO_HOME=$work/absent RUSTUP_HOME=$work/absent
    if command -v cargo rustc cc; then exit 1; fi
    pip install --only-binary :all: "$wheel"
    runs_a_study
    pip install --only-binary :all: "${wheel}[gymnasium]"
    python -W ignore "$project/tests/system/installed.py" "$D2DSIM" tables.csv
)

(cd "$project" && eval "$(grep '^pip install' docs/python-tutorial.md)")
pip install --requirement "$project/python/tests/requirements.txt"
python -m pytest --quiet -p no:cacheprovider "$project/python/tests"
python -m mypy.stubtest --mypy-config-file "$project/mypy.ini" d2dsim._core
(cd "$project" && python -m mypy python/d2dsim benches examples tests/system/installed.py)

# This installs the last commit, whatever has been edited since.
new_environment
pip install "git+file://$project"
runs_a_study
echo "python: ok"
