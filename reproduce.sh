#!/usr/bin/env bash
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")"

usage() {
    cat <<'END'
usage: ./reproduce.sh [OPTION]
  (none)        recompute everything, and rewrite figures/ and the notebooks' outputs
  --only N...   the same for some notebooks, by number: --only 07 14
  --quick       every figure from a few runs, into build/figures/
  --test        ruff, mypy, pytest, and nbval on every notebook
  --lab         open JupyterLab on the first notebook
  --bench       measure speed and memory, and rewrite docs/benchmark.md
  --setup       only make the environment, in .venv/
END
}

find_python() {
    for name in "${PYTHON:-python3}" python3.14 python3.13 python3.12 python3.11 python; do
        if "$name" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$name"
            return
        fi
    done
    echo "reproduce.sh: needs Python 3.11 or later; set PYTHON to its path" >&2
    return 2
}

install() {
    .venv/bin/python -m pip install --quiet --no-deps "$@" > .venv/pip.log 2>&1 ||
        { tail -n 20 .venv/pip.log >&2; return 1; }
}

set_up() {
    local python wanted
    wanted="$PWD $(cat requirements.lock pyproject.toml | cksum)"
    if [[ ! -x .venv/bin/python || "$(cat .venv/built-from 2>/dev/null)" != "$wanted" ]]; then
        python=$(find_python)
        echo "Making the environment in .venv/ (a few minutes, once)"
        "$python" -m venv --clear .venv
        install --requirement requirements.lock
        install --no-build-isolation --editable .
        echo "$wanted" > .venv/built-from
    fi
    export PATH="$PWD/.venv/bin:$PATH" PYTHONPATH="$PWD/notebooks" JUPYTER_PREFER_ENV_PATH=1
    # The cores go to processes, and a sum's last bit must not depend on their number.
    export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
    unset JPY_SESSION_NAME MPLBACKEND
    python -m study.commands.warm_up
}

mode=${1:-}
case "$mode" in
    "" | --only | --quick | --test | --lab | --bench | --setup) ;;
    -h | --help) usage; exit 0 ;;
    *) usage >&2; exit 2 ;;
esac
set_up
case "$mode" in
    "" | --only | --quick) exec python -m study.commands.run "$@" ;;
    --lab)
        [[ $EUID != 0 ]] || set -- "$@" --allow-root  # as in most containers
        exec jupyter lab notebooks/01_*.ipynb --ServerApp.root_dir="$PWD" "${@:2}"
        ;;
    --bench) exec python -m study.commands.benchmark ;;
    --test)
        ruff check .
        ruff format --check .
        mypy
        pytest -q -n 2
        pytest -q -n 2 --dist loadscope --nbval --nbval-current-env notebooks/*.ipynb
        ;;
esac
