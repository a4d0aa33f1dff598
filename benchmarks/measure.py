"""Run a command, and print its wall time, CPU time and peak memory as JSON.

This is a process of its own because Linux counts a parent's memory in its child's peak.
"""

from __future__ import annotations

import json
import resource
import subprocess
import sys
import time

if __name__ == "__main__":
    started = time.perf_counter()
    with open("log.txt", "wb") as log:
        status = subprocess.run(sys.argv[1:], stdout=log, stderr=log, check=False).returncode
    wall, usage = time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN)
    print(
        json.dumps({"wall": wall, "cpu": usage.ru_utime + usage.ru_stime, "memory": usage.ru_maxrss / 1024})
    )
    sys.exit(status != 0)
