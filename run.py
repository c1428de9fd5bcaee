#!/usr/bin/env python3
"""Run Rateleaf from a checkout: make .venv on first use, then hand over. Standard library only."""

import os
import sys

ROOT = os.path.dirname(os.path.realpath(__file__))
VENV = os.path.join(ROOT, ".venv")
PYTHON = os.path.join(VENV, "Scripts", "python.exe") if os.name == "nt" else os.path.join(VENV, "bin", "python")
EXTRA_REQUIREMENTS = {"test": ["requirements-dev.txt"], "bench": ["requirements-dev.txt", "requirements-bench.txt"]}
MODULES = {"test": "pytest", "bench": "tests.benchmarks"}
WHOLE_SUITE = ["--numprocesses=auto", "--maxprocesses=4", "--dist=loadfile"]


def contents(path: str) -> bytes:
    try:
        with open(path, "rb") as file:
            return file.read()
    except FileNotFoundError:
        return b""


def not_installed(names: list) -> list:
    """The requirements files that have yet to be installed.

    .venv keeps a copy of each requirements file that went in whole, so a changed one is installed again.
    """
    if not os.path.exists(PYTHON):
        return names
    return [name for name in names if contents(os.path.join(VENV, name)) != contents(os.path.join(ROOT, name))]


def install(names: list) -> None:
    import shutil
    import subprocess
    from pathlib import Path

    from portal.disk import locked

    def run(*command: str) -> None:
        if subprocess.run(command, stdin=subprocess.DEVNULL, stdout=sys.stderr, cwd=ROOT).returncode:
            sys.exit("Installing failed, for the reason above. Mend that and run the same command again.")

    with locked(Path(ROOT, ".venv.lock")):
        if not (os.path.exists(PYTHON) and os.path.exists(os.path.join(VENV, "requirements.txt"))):
            print("Making .venv (first use only)", file=sys.stderr)
            run(sys.executable, "-m", "venv", *(["--clear"] if sys.prefix != VENV else []), VENV)
        if missing := not_installed(names):
            print(f"Installing {' and '.join(missing)}", file=sys.stderr)
            options = [f"--requirement={name}" for name in names]
            run(PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", *options)
            for name in missing:
                shutil.copyfile(os.path.join(ROOT, name), os.path.join(VENV, name))


def main(arguments: list) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("Rateleaf needs Python 3.11 or later.")
    command = arguments[0] if arguments else ""
    if command in ("", "-h", "--help", "help"):
        from portal import cli

        return cli.main(arguments)
    names = ["requirements.txt", *EXTRA_REQUIREMENTS.get(command, [])]
    if not_installed(names):
        install(names)

    if command in MODULES:
        arguments = arguments[1:]
    if command == "test":
        if not any(os.path.exists(argument.split("::")[0]) for argument in arguments):
            os.chdir(ROOT)
            arguments = [*WHOLE_SUITE, *arguments]
        arguments = ["-c", os.path.join(ROOT, "pyproject.toml"), *arguments]
    # The working folder stays the caller's, for relative paths; -P keeps what lies in it from being imported.
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [ROOT, os.environ.get("PYTHONPATH")]))
    # Containers often set this. Each command would then compile the whole checkout again, which takes a second.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    handover = [PYTHON, "-P", "-m", MODULES.get(command, "portal.cli"), *arguments]
    if os.name != "nt":
        os.execv(PYTHON, handover)

    import signal
    import subprocess

    signal.signal(signal.SIGINT, lambda *_: None)  # The child shares the console, and hears Ctrl-C itself.
    return subprocess.call(handover)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
