#!/usr/bin/env bash
# Recomputes the paper's figures. For the other options, run ./reproduce.sh --help
program=$(dirname "${BASH_SOURCE[0]}")/tools/reproduce.py
for python in ${PYTHON:+"$PYTHON"} python3 python3.{14,13,12,11} python; do
    "$python" -I -c 'import sys; sys.exit(sys.version_info < (3, 8))' 2> /dev/null &&
        exec "$python" -I "$program" "$@"
done
echo "reproduce.sh: install Python 3.11 to 3.14, or set PYTHON to its path" >&2
exit 2
