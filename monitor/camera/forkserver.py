"""Imports the analysis once and forks a camera process from it for each socket that it is sent.

The cameras so share the libraries' memory, and a restart takes milliseconds. Unlike
multiprocessing's fork server, this one is never waited for, so it cannot stall the supervisor.
After an install it first compiles the analysis's loops, and the beds alarm if that takes long.
"""

import gc
import os
import signal
import socket
import sys
from contextlib import suppress

from monitor.camera.process import run_camera
from monitor.camera.warm_up import warm_up
from monitor.processes.encoding import reader_of
from monitor.processes.messages import Assign, WatchCamera
from monitor.processes.supervised import set_title


def main() -> None:
    set_title("cw-forkserver")
    requests = socket.socket(fileno=int(sys.argv[1]))
    for number in (signal.SIGCHLD, signal.SIGHUP, signal.SIGINT):
        signal.signal(number, signal.SIG_IGN)
    warm_up()
    for kind in (WatchCamera, Assign):
        reader_of(kind.__name__)
    # The collector would otherwise write to every shared page, and so make each child copy it.
    gc.freeze()
    with suppress(ConnectionError):
        while descriptors := socket.recv_fds(requests, 1, 1)[1]:
            if os.fork() == 0:
                requests.close()
                run_camera(descriptors[0])
            os.close(descriptors[0])
    # With SIGCHLD ignored, this returns only when every child has ended.
    with suppress(ChildProcessError):
        os.wait()
    os._exit(0)


if __name__ == "__main__":
    main()
