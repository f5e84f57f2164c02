#!/usr/bin/env bash
set -euo pipefail
caller=$PWD
cd "$(dirname "${BASH_SOURCE[0]}")"

usage() {
    cat <<'END'
usage: ./reproduce.sh [OPTION]
  (none)        recompute everything, say what was reproduced, and rewrite what was not
  --paper       the same for Figs. 1 to 5 alone
  --only N...   the same for some notebooks, by number: --only 07 14
  --values FILE.toml [--published POINTS.csv] [--out FOLDER]
                draw and judge Figs. 2 to 5 at your own values, by default into build/values/
  --fit         search again for the setting that is fitted to the paper's prose
  --quick       every figure from a few runs, into build/figures/
  --test        ruff, mypy, import-linter, pytest, and nbval on every notebook
  --other-cpu   check the notebooks with the arithmetic of a plainer processor; may follow --test
  --site        build the course and the manual as a site, into build/site/
  --test-site   build the site, and test it in Chromium
  --lab         open JupyterLab on the first notebook
  --bench       measure speed and memory, and rewrite docs/benchmark.md
  --setup       only make the environment, in .venv/
END
}

# Prints a Python's version, system and processor, then 1 if it is a build without our wheels.
PROBE='
import platform, sys, sysconfig
system, odd = platform.system(), sysconfig.get_config_var("Py_GIL_DISABLED")
libc, release = platform.libc_ver() if system == "Linux" else ("", platform.mac_ver()[0])
oldest = {"glibc": [2, 28], "": [14]}.get(libc)
odd = odd or not (oldest and release) or [int(n) for n in release.split(".")[:2]] < oldest
odd = odd or platform.python_implementation() != "CPython"
print("%d.%d %s %s %d" % (sys.version_info[:2] + (system, platform.machine(), odd)))
'

find_python() {
    local name found seen=""
    local names=(python3 python3.14 python3.13 python3.12 python3.11 python)
    [[ -z ${PYTHON:-} ]] || names=("$PYTHON")
    for name in "${names[@]}"; do
        found=$("$name" -c "$PROBE" 2>/dev/null) || continue
        case "$found" in
            3.1[1-4]" Linux x86_64 0" | 3.1[1-4]" Linux aarch64 0" | 3.1[1-4]" Darwin arm64 0")
                echo "$name"
                return
                ;;
            *0) seen+=$'\n'"  $name is ${found% ?}" ;;
            *) seen+=$'\n'"  $name is ${found% ?}, but an unusual build or on an old system" ;;
        esac
    done
    cat >&2 <<END
reproduce.sh: the locked packages exist only for standard CPython 3.11 to 3.14,
on Linux (x86_64 or aarch64, glibc 2.28 or later) and on macOS 14 or later (Apple silicon).
Set PYTHON to the path of such a Python. Found here:${seen:- none}
END
    return 2
}

check_notebooks() {
    STUDY_STRICT=1 pytest -q -n 2 --dist loadscope --nbval --nbval-current-env notebooks/*.ipynb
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
    export PATH="$PWD/.venv/bin:$PATH" PYTHONPATH="$PWD:$PWD/notebooks" JUPYTER_PREFER_ENV_PATH=1
    # The cores go to processes, and a sum's last bit must not depend on their number.
    export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
    unset JPY_SESSION_NAME MPLBACKEND
}

build_site() {
    local lock=docs/site/requirements.lock
    if ! cmp -s $lock .venv/site-built-from; then
        echo "Adding the site's tools to .venv/ (once)"
        install --requirement $lock
        cp $lock .venv/site-built-from
    fi
    python docs/site/make.py
}

mode=${1:-}
case "$mode" in
    "" | --paper | --only | --quick | --test | --other-cpu | --lab | --bench | --setup) ;;
    --site | --test-site | --fit) ;;
    --values | --values=* | --published | --published=* | --out | --out=*) mode=--values ;;
    -h | --help) usage; exit 0 ;;
    *) usage >&2; exit 2 ;;
esac
if [[ $mode == --other-cpu ]]; then
    export NPY_DISABLE_CPU_FEATURES="X86_V4 AVX512_ICL AVX512_SPR" NUMBA_CPU_NAME=generic
fi
set_up
if [[ $mode == --values ]]; then  # it checks the reader's files before it compiles anything
    cd "$caller"
    exec python -P -m tools.own_values "$@"
fi
[[ $mode == *site ]] || python -m tools.warm_up  # the site runs no scheme
case "$mode" in
    "" | --paper | --only | --quick) exec python -m tools.run "$@" ;;
    --lab)
        [[ $EUID != 0 ]] || set -- "$@" --allow-root  # as in most containers
        exec jupyter lab notebooks/00_*.ipynb --ServerApp.root_dir="$PWD" "${@:2}"
        ;;
    --fit) exec python -m tools.fit ;;
    --bench) exec python -m tools.benchmark ;;
    --test)
        ruff check .
        ruff format --check .
        mypy
        lint-imports --no-cache --no-logo
        pytest -q -n 2
        [[ ${2:-} != --other-cpu ]] || exec ./reproduce.sh --other-cpu
        check_notebooks
        ;;
    --other-cpu) check_notebooks ;;
    --site) build_site ;;
    --test-site)
        build_site
        pytest -q -n 2 tests/site
        ;;
esac
