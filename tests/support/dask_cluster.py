"""A real Dask scheduler and workers, each a process of its own that listens on 127.0.0.1 alone."""

import asyncio
import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

LOOPBACK = "127.0.0.1"
ROOT = Path(__file__).resolve().parents[2]


@contextmanager
def cluster(folder, workers=2, with_aquiscreen=True):
    """Gives `address`, `scheduler` and `workers`, and ends those processes afterwards."""
    (folder / "path").mkdir()
    if with_aquiscreen:
        (folder / "path" / "aquiscreen").symlink_to(ROOT)
    environment = {**os.environ, "PYTHONPATH": str(folder / "path"), "DASK_TEMPORARY_DIRECTORY": str(folder)}
    processes = []

    def start(*arguments):
        options = {"env": environment, "cwd": folder, "stdout": subprocess.PIPE, "text": True}
        processes.append(subprocess.Popen([sys.executable, __file__, *arguments], **options))
        return processes[-1]

    try:
        address = start().stdout.readline().strip()
        started = [start(address) for _ in range(workers)]
        assert all(
            each.startswith(f"tcp://{LOOPBACK}:")
            for each in [address, *(w.stdout.readline() for w in started)]
        )
        yield SimpleNamespace(address=address, scheduler=processes[0], workers=started)
    finally:
        for process in processes:
            process.kill()
            process.wait()
            process.stdout.close()


def stay_on_loopback(event, arguments):
    if (
        event in ("socket.bind", "socket.connect")
        and isinstance(arguments[1], tuple)
        and arguments[1][0] != LOOPBACK
    ):
        raise RuntimeError(f"{event} to {arguments[1]} is not on loopback")


async def serve(address=None):
    from distributed import Scheduler, Worker

    where = {"host": LOOPBACK, "port": 0, "dashboard": False, "dashboard_address": f"{LOOPBACK}:0"}
    async with Worker(address, nthreads=1, **where) if address else Scheduler(**where) as node:
        print(node.address, flush=True)
        await node.finished()


if __name__ == "__main__":
    sys.addaudithook(stay_on_loopback)
    asyncio.run(serve(*sys.argv[1:]))
