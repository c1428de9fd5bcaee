"""What every benchmark is made of."""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from tests.processes import ROOT, Portal


class Sample(NamedTuple):
    seconds: float
    peak_bytes: int | None
    answer: Any
    errors: int = 0


class Disagreement(Exception):
    """The two did not give the same answer, so their times mean nothing."""


class Unavailable(Exception):
    """Raised when a peer is not on this machine."""


class Peer(NamedTuple):
    """A program that Rateleaf is timed against.

    The goal is met when Rateleaf takes at most `most` times as long. A `slow` peer is run only once.
    """

    name: str
    run: Callable[[], Sample]
    compare: Callable[[Any, Any], None]
    goal: str
    most: float
    slow: bool = False
    most_bytes: int | None = None


class Benchmark:
    """Prepares its data in `folder`, at `size` of its own units."""

    name: str
    full_size: int
    quick_size: int
    scales = True  # whether it is also run at ten times its size
    most_bytes_tenfold: int | None = None  # A goal for memory at ten times the size.
    migrated = b""  # An empty SQLite database, so that it is made only once.

    def __init__(self, folder: Path, size: int):
        self.folder, self.size, self.portals = folder, size, []

    @property
    def work(self) -> str:
        raise NotImplementedError

    def prepare(self) -> None:
        raise NotImplementedError

    def product(self, profile: Path | None = None) -> Sample:
        raise NotImplementedError

    def peers(self) -> list[Peer]:
        raise NotImplementedError

    def install(self) -> Portal:
        """A new installation, on PostgreSQL and Redis where DATABASE_URL and REDIS_URL are set."""
        portal = Portal(self.folder)
        self.portals.append(portal)
        database = portal.data_dir / "rateleaf.sqlite3"
        if Benchmark.migrated:
            database.write_bytes(Benchmark.migrated)
        else:
            portal.run("manage", "migrate", "--verbosity=0")
            Benchmark.migrated = b"" if portal.postgres else database.read_bytes()
        return portal

    def close(self) -> None:
        for portal in self.portals:
            portal.remove()

    def whole_process(self, *command, env=None) -> Sample:
        """Time a command from start to finish. The answer is what the command printed."""
        printed, result = self.folder / "printed", self.folder / "measured.json"
        watched = [sys.executable, "-S", Path(__file__).with_name("stopwatch.py"), result, *command]
        with printed.open("wb") as output:
            done = subprocess.run(
                list(map(str, watched)),
                stdout=output,
                stderr=subprocess.PIPE,
                cwd=self.folder,
                env=env or {**os.environ, "PYTHONPATH": str(ROOT)},
            )
        if done.returncode:
            raise RuntimeError(f"{' '.join(map(str, command))} failed:\n{done.stderr.decode(errors='replace')}")
        return Sample(*json.loads(result.read_bytes()), printed.read_bytes())

    def calculate(self, *arguments, profile=None) -> Sample:
        """Time `rateleaf calculate --json`. The answer has each figure's value by its name and key."""
        profiler = ["-m", "cProfile", "-o", profile] if profile else []
        sample = self.whole_process(sys.executable, *profiler, "-m", "portal.cli", "calculate", *arguments, "--json")
        figures = json.loads(sample.answer)["figures"]
        return sample._replace(answer={(figure["name"], figure["key"]): figure["value"] for figure in figures})

    def libreoffice(self, file, output="csv"):
        """Time LibreOffice as it opens the file, and saves it in the folder `out`."""
        if not (soffice := shutil.which("soffice")):
            raise Unavailable("LibreOffice (soffice) is not on PATH")
        profile = f"-env:UserInstallation={(self.folder / 'libreoffice').as_uri()}"
        return self.whole_process(soffice, profile, "--headless", "--convert-to", output, "--outdir", "out", file)

    def program(self, module: str, *arguments, portal=None, profile=None) -> Sample:
        """A program of this package that prints JSON. If that has `seconds`, they replace the whole process's."""
        env = portal and {**portal.env, "BENCH_PROFILE": str(profile or "")}
        sample = self.whole_process(sys.executable, "-m", f"{__package__}.{module}", *arguments, env=env)
        printed = json.loads(sample.answer)
        return sample._replace(seconds=printed.get("seconds", sample.seconds), answer=printed["answer"])


def same(ours, theirs) -> None:
    if not ours or ours != theirs:
        raise Disagreement(f"Rateleaf gave {str(ours)[:300]}, and the peer {str(theirs)[:300]}.")


def near(ours: dict, theirs: dict) -> None:
    """Check that each value of a peer that works in floating point is within one unit of the last place stated."""
    same(sorted(ours), sorted(theirs))
    for key, text in ours.items():
        if not abs(float(text) - float(theirs[key])) <= 1.01 * 10 ** -len(text.partition(".")[2]):
            raise Disagreement(f"For {key}, Rateleaf gave {text} and the peer {theirs[key]}.")
