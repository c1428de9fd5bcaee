#!/usr/bin/env bash
# Runs Rateleaf on Windows' Python under Wine: windows.sh FOLDER. Needs micromamba; it installs the rest.
set -euo pipefail
folder=$1
python=$folder/python
export WINEPREFIX=$folder/prefix WINEDEBUG=-all

if ! command -v wine || ! command -v x86_64-w64-mingw32-gcc; then
    as_root=()
    ((EUID == 0)) || as_root=(sudo)
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive sh -c "apt-get -qq update &&
        apt-get -qq install --no-install-recommends wine wine64 gcc-mingw-w64-x86-64-win32"
fi
CONDA_OVERRIDE_WIN=10 micromamba create --quiet --yes --prefix "$python" --platform win-64 \
    --override-channels --channel conda-forge python=3.12

# pip reads a requirement's markers for the machine that it runs on, so Windows' own differences are made here.
(grep -v gunicorn requirements.txt && echo colorama) >"$folder/requirements.txt"
.venv/bin/pip install --quiet --no-compile --target "$python/Lib/site-packages" --only-binary=:all: \
    --platform win_amd64 --python-version 3.12 --requirement "$folder/requirements.txt"

# Two gaps of Wine 8, not of Windows: WMI queries fail, and there is no ProcessPrng, which Polars calls.
rm "$python/DLLs/_wmi.pyd"
x86_64-w64-mingw32-gcc -shared -o "$python/bcryptprimitives.dll" -x c - -ladvapi32 <<'C'
#include <windows.h>
BOOLEAN NTAPI SystemFunction036(PVOID, ULONG);
__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE data, SIZE_T size) { return SystemFunction036(data, size); }
C

trap 'wineserver --kill || true' EXIT # Only this prefix's.
mkdir "$WINEPREFIX" && wineserver --persistent &>/dev/null
wine wineboot --init &>/dev/null
PYTHONPATH=. .venv/bin/python .ci/prove_windows.py "$python" "$folder"
