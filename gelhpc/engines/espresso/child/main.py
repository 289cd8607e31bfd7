"""The child reads one JSON request a line from standard input, and writes one reply a line to a pipe."""

from __future__ import annotations

import ctypes
import json
import os
import signal
import sys


def describe() -> None:
    """Print the build's version, features and number of GPUs, and then the result of a trial of its moves."""
    import espressomd
    import espressomd.version

    features = list(espressomd.features())
    system = espressomd.System(box_l=[1, 1, 1])
    gpus = 0
    if "CUDA" in features and espressomd.gpu_available():
        gpus = len(system.cuda_init_handle.list_devices())
    print(json.dumps({"version": espressomd.version.friendly(), "features": features, "gpus": gpus}), flush=True)
    # The trial gets a line of its own, so that a crash in the moves does not hide the rest.
    import trial  # type: ignore[import-not-found]

    print(json.dumps({"fault": trial.fault(system)}), flush=True)


def serve(reply_descriptor: int) -> None:
    """Build the simulation from the first request, and answer each later one by calling the method that it names."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(1, signal.SIGKILL)  # PR_SET_PDEATHSIG: die with the rank, even inside C++
    signal.signal(signal.SIGUSR1, signal.SIG_IGN)  # the rank decides when to stop
    from simulation import Simulation

    with os.fdopen(reply_descriptor, "w", buffering=1) as replies:
        # An empty line tells the rank that the child is alive.
        simulation = Simulation(json.loads(sys.stdin.readline()), lambda: replies.write("\n"))
        replies.write("null\n")
        for line in sys.stdin:
            method, arguments = json.loads(line)
            answer = getattr(simulation, method)(*arguments)
            replies.write(json.dumps(answer, default=lambda array: array.tolist()) + "\n")


if __name__ == "__main__":
    if sys.argv[1] == "describe":
        describe()
    else:
        serve(int(sys.argv[1]))
