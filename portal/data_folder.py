"""Where an installation keeps what it writes. Standard library only: it is needed before Django's settings."""

import argparse
import os
import secrets
import stat
from contextlib import suppress
from pathlib import Path

from portal.disk import locked, whole_file

ROOT = Path(__file__).resolve().parents[1]
IS_CHECKOUT = (ROOT / "run.py").is_file() and (ROOT / "manage.py").is_file()


def default_folder(*, demo: bool = False) -> Path:
    home = ROOT if IS_CHECKOUT else Path.home() / ".rateleaf"
    return home / ("demo-data" if demo else "data")


def chosen_folder(*, demo: bool = False) -> Path:
    return Path(os.environ.get("RATELEAF_DATA_DIR") or default_folder(demo=demo)).expanduser().resolve()


def choose(arguments: list[str]) -> list[str]:
    """Act on a command line's --data-dir, make the folder, and give back the other arguments."""
    parser = argparse.ArgumentParser(prog="rateleaf", add_help=False, allow_abbrev=False)
    parser.add_argument("--data-dir")
    options, others = parser.parse_known_args(arguments)
    if options.data_dir:
        os.environ["RATELEAF_DATA_DIR"] = options.data_dir
    folder = chosen_folder(demo=others[:1] == ["demo"])
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    os.environ["RATELEAF_DATA_DIR"] = str(folder)
    is_demo = others[:1] == ["demo"] or marked_purpose(folder) == "demo"
    os.environ["RATELEAF_DEMO"] = "1" if is_demo else "0"
    return others


def make_private(folder: Path) -> None:
    """Make the folder, and close it and its database to other users even if they were there before."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    for path in (folder, *folder.glob("*.sqlite3*")):
        with suppress(OSError):  # It has just gone, or is another user's. The status page reports the latter.
            mode = stat.S_IMODE(path.stat().st_mode)
            # A sticky folder, such as /tmp, is everyone's by design.
            if os.name == "posix" and mode & 0o077 and not mode & stat.S_ISVTX:
                path.chmod(mode & ~0o077)


def last_address(folder: Path) -> str | None:
    """Where `start` last listened, so that other commands print links that work."""
    mark = folder / "address"
    return mark.read_text(encoding="utf-8").strip() if mark.exists() else None


def mark_address(folder: Path, address: str) -> None:
    with suppress(OSError):  # A full disk must not keep the rates from being served.
        write_private(folder / "address", address)


def marked_purpose(folder: Path) -> str | None:
    """What a data folder is for. Either "demo" or "real", once the folder has been used."""
    mark = folder / "purpose"
    return mark.read_text(encoding="utf-8").strip() if mark.exists() else None


def mark_purpose(folder: Path, purpose: str) -> None:
    if marked_purpose(folder) != purpose:
        write_private(folder / "purpose", purpose)


def write_private(path: Path, text: str) -> None:
    with whole_file(path) as draft:
        draft.write(text.encode())


def secret_in(path: Path) -> str:
    """The secret kept at `path`, made on first use. Processes that start together get the same one."""
    if not path.exists():
        with locked(path.with_suffix(".lock")):
            if not path.exists():
                write_private(path, secrets.token_urlsafe(50))
    return path.read_text(encoding="utf-8").strip()
