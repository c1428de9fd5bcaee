import threading
import time
from concurrent.futures import ThreadPoolExecutor

from django.db import connections


def wait_for(condition, seconds=120):
    """The first true value of `condition()`. The limit only ends a test that would hang."""
    give_up_at = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < give_up_at, f"Still not so after {seconds} s: {condition}"
        time.sleep(0.05)
    return value


def race(*actions):
    """Call each action at the same moment, from a thread of its own, and give their results in order."""
    ready = threading.Barrier(len(actions))

    def run(action):
        ready.wait()
        try:
            return action()
        finally:
            connections.close_all()

    with ThreadPoolExecutor(len(actions)) as pool:
        return list(pool.map(run, actions))
