"""The `rateleaf` command, which run.py hands over to. It imports only what the chosen command needs."""

import atexit
import gc
import io
import os
import sys
import warnings
from importlib import import_module

USAGE = """\
usage: rateleaf COMMAND [--help]        (in a checkout: python3 run.py COMMAND)

  demo       start with sample utilities              [--port N] [--data-dir DIR]
  start      start for real use                       [--port N] [--data-dir DIR] [--open]
  calculate  work out one mechanism from a case folder, with no database
  verify     check the audit chain, stored files and approved runs
  backup     write the database and the files to FILE, while the portal runs
  restore    bring FILE back into an empty installation
  upgrade    back up, then migrate the database, without starting
  worker     run one more background worker
  manage     any of Django's commands, such as `manage check --deploy`
  bench      measure Rateleaf beside its peers (in a checkout)
  test       run the test suite (in a checkout)
"""
DJANGO_COMMANDS = ("demo", "start", "verify", "backup", "restore", "upgrade", "worker")
_OLD_PROCESSOR = "Missing required CPU features"


def main(argv: list[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        # On Windows, output sent to a file has the system's code page, which lacks most letters.
        if isinstance(stream, io.TextIOWrapper) and stream.errors in ("strict", "surrogateescape"):
            stream.reconfigure(errors="backslashreplace")
    # Polars only warns, and then crashes on its first instruction that the processor lacks.
    warnings.filterwarnings("error", _OLD_PROCESSOR, RuntimeWarning)
    try:
        return _run(argv)
    except RuntimeWarning as warning:
        if not str(warning).startswith(_OLD_PROCESSOR):
            raise
        print(_advice_for_old_processor(), file=sys.stderr)
        return 1


def _advice_for_old_processor() -> str:
    from importlib.metadata import version

    return (
        "This processor lacks instructions (such as AVX2) that the usual build of Polars needs. "
        "Install its build for older processors, then run the same command again:\n"
        f'  "{sys.executable}" -m pip install "polars[rtcompat]=={version("polars")}"'
    )


def _run(argv: list[str] | None) -> int:
    command, *arguments = (sys.argv[1:] if argv is None else argv) or [""]
    if command == "calculate":
        return calculate(arguments, whole_process=argv is None)
    if command in DJANGO_COMMANDS:
        return manage([command, *arguments])
    if command == "manage":
        return manage(arguments)
    if command in ("bench", "test"):
        print(f"`{command}` needs the tests, which are in a checkout: python3 run.py {command}", file=sys.stderr)
        return 2
    if command in ("-h", "--help", "help"):
        print(USAGE, end="")
        return 0
    print(f"There is no command {command!r}.\n" * bool(command) + USAGE, end="", file=sys.stderr)
    return 2


def calculate(arguments: list[str], *, whole_process: bool) -> int:
    """Nearly all that it makes lives until it ends, so looking for garbage, even at exit, only costs time."""
    if whole_process:
        gc.disable()
    status: int = import_module("calculations.cli").main(arguments)
    if whole_process:
        gc.freeze()
    return status


def manage(arguments: list[str], program: str = "rateleaf") -> int:
    from django.core.management import execute_from_command_line

    from portal import data_folder

    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
    try:
        arguments = data_folder.choose(arguments)
    except OSError as error:
        print(f"Cannot use {error.filename} as the data folder: {error.strerror}.", file=sys.stderr)
        return 1
    if arguments[:1] in (["demo"], ["start"]) and sys.stderr.isatty():
        # A person is reading the address and the sign-ins, which the log would scroll away.
        os.environ.setdefault("RATELEAF_LOG_FILE", str(data_folder.chosen_folder() / "rateleaf.log"))
    # Looking for garbage at exit would take a fifth of a short command's time.
    atexit.register(gc.freeze)
    execute_from_command_line([program, *arguments])
    return 0


if __name__ == "__main__":
    sys.exit(main())
