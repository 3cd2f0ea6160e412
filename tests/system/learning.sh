#!/usr/bin/env bash
# The package works with the real Stable-Baselines3, and the example's agent learns. Run python.sh first, for its wheel.
source "$(dirname "$0")/common.sh"
export PIP_QUIET=1 PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_COMPILE=0 PIP_ROOT_USER_ACTION=ignore OMP_NUM_THREADS=1
wheel=$(ls "$wheels"/d2dsim-*.whl)

# The PyTorch that pip would choose brings several gigabytes of CUDA.
if command -v micromamba >/dev/null; then
    micromamba create --quiet --yes --prefix "$work/python" --channel conda-forge python=3.11 pip 'pytorch=*=cpu_generic*'
else
    python3 -m venv python
fi
python/bin/python -m pip install "${wheel}[plot]" 'stable-baselines3~=2.9' pytest
python/bin/python -m pytest --quiet -p no:cacheprovider "$project/python/tests/with_stable_baselines3.py"
echo "learning: ok"
