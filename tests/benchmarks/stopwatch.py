"""Runs a command, and writes its seconds and peak memory to a file.

A child's peak memory starts from its parent's, so the parent must be as small as this one.
"""

import json
import os
import subprocess
import sys
import time

if __name__ == "__main__":
    result, *command = sys.argv[1:]
    began = time.perf_counter()
    child, peak = subprocess.Popen(command), None
    if hasattr(os, "wait4"):
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    code = child.wait()
    with open(result, "w", encoding="utf-8") as file:
        json.dump([time.perf_counter() - began, peak], file)
    sys.exit(code)
