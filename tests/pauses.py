"""Stops a real web process or worker just after a chosen write, with its transaction still open.

pause = live.pause_after('INSERT INTO "audit_auditentry"')    # a regular expression; it stops the first match only
...                                                           # set the work going
pause.kill()                                                  # waits until it is reached; or pause.release()

On SQLite the paused process holds the only write lock, so the test itself cannot write until the pause ends.
"""

import os
import re
import signal
import time
from pathlib import Path

from tests.waiting import wait_for


class Pause:
    def __init__(self, folder, pattern):
        folder.mkdir(parents=True)
        self.folder = folder
        (folder / "draft").write_text(pattern)
        (folder / "draft").rename(folder / "armed")

    def wait(self):
        """Wait until a process reaches the pause, and return its id."""
        return int(wait_for(lambda: next(self.folder.glob("*.reached"), None)).stem)

    def release(self):
        (self.folder / f"{self.wait()}.reached").unlink()

    def kill(self):
        os.kill(self.wait(), signal.SIGKILL)


def obey_pauses(connection, **_):
    """Connected to `connection_created` in the processes that tests start."""
    if _run_then_pause not in connection.execute_wrappers:
        connection.execute_wrappers.insert(0, _run_then_pause)


def _run_then_pause(execute, sql, *arguments):
    result = execute(sql, *arguments)
    if sql.startswith(("INSERT", "UPDATE", "DELETE")):
        for armed in Path(os.environ["TEST_PAUSES"]).glob("*/armed"):
            reached = armed.with_name(f"{os.getpid()}.reached")
            try:
                if re.search(armed.read_text(), sql):
                    armed.rename(reached)
                    while reached.exists():
                        time.sleep(0.02)
            except FileNotFoundError:  # Another thread or process took this pause.
                pass
    return result
