"""A real Dask scheduler and workers, each in a process of its own, on loopback only and with no dashboard."""

import asyncio
import subprocess
import sys
from contextlib import ExitStack, contextmanager

LOOPBACK = {"host": "127.0.0.1", "port": 0, "dashboard": False, "dashboard_address": "127.0.0.1:0"}


@contextmanager
def cluster(folder, workers):
    """Gives the scheduler's address and the workers' processes, once they have all joined."""
    with ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-P", __file__, *arguments]
            process = stack.enter_context(
                subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=folder)
            )
            stack.callback(process.kill)
            return process

        address = start().stdout.readline().strip()
        assert address.startswith("tcp://127.0.0.1:")
        processes = [start(address) for _ in range(workers)]
        assert all(process.stdout.readline() for process in processes)
        yield address, processes


async def _serve(scheduler=None):
    import dask.config
    from distributed import Scheduler, Worker

    dask.config.set(temporary_directory=".")
    node = Worker(scheduler, nthreads=1, **LOOPBACK) if scheduler else Scheduler(**LOOPBACK)
    async with node:
        print(node.address, flush=True)
        await node.finished()


def _stay_on_loopback(event, arguments):
    if event in ("socket.bind", "socket.connect") and isinstance(address := arguments[1], tuple):
        assert address[0] == "127.0.0.1", address


if __name__ == "__main__":
    sys.addaudithook(_stay_on_loopback)
    asyncio.run(_serve(*sys.argv[1:]))
