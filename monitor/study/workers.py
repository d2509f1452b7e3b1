"""Runs jobs in processes of their own, so that a crash costs only the job that was running.

A `ProcessPoolExecutor` would fail every job that was left, and cannot stop one that has begun.
"""

import multiprocessing
import signal
import sys
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any, NamedTuple, TypeVar

Job = TypeVar("Job")
Answer = TypeVar("Answer")

# A forked worker has nothing to import, which saves seconds. Elsewhere, forking is not safe.
_CONTEXT: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")


class JobProgress(NamedTuple):
    share: float
    """Of the job, from 0 to 1."""
    said: str = ""
    """What the user should be told now, if anything."""


Tell = Callable[[JobProgress], object]


class Crash(NamedTuple):
    cause: str


@dataclass
class _Worker:
    process: BaseProcess
    job_at: int = 0


def each(
    work: Callable[[Job, Tell], Answer],
    jobs: Sequence[Job],
    most_workers: int,
    hear: Callable[[int, Answer | JobProgress | Crash], object],
) -> None:
    """Begins the jobs in order. However this ends, it leaves no worker running.

    `hear` is given a job's place in `jobs` with news of it: its progress, and at last its answer
    or its crash. A job that is alone is done in this process.
    """
    if len(jobs) == 1:
        hear(0, work(jobs[0], lambda progress: hear(0, progress)))
        return
    waiting = deque(enumerate(jobs))
    workers: dict[Connection, _Worker] = {}

    def give_a_job(link: Connection) -> None:
        workers[link].job_at, job = waiting.popleft()
        # If the worker has died, reading from it will show that.
        with suppress(OSError):
            link.send(job)

    def end(link: Connection) -> int | None:
        process = workers.pop(link).process
        process.kill()
        process.join()
        link.close()
        return process.exitcode

    try:
        while waiting or workers:
            while waiting and len(workers) < most_workers:
                link, theirs = _CONTEXT.Pipe()
                process = _CONTEXT.Process(
                    target=_serve, args=(work, theirs, [link, *workers]), daemon=True
                )
                process.start()
                theirs.close()
                workers[link] = _Worker(process)
                give_a_job(link)
            ready = wait(list(workers))
            for link in [each for each in workers if each in ready]:
                at = workers[link].job_at
                try:
                    news = link.recv()
                except (EOFError, OSError):
                    workers[link].process.join()
                    news = Crash(_cause(end(link) or 0))
                if not isinstance(news, JobProgress | Crash):
                    (give_a_job if waiting else end)(link)
                hear(at, news)
    finally:
        for link in list(workers):
            end(link)


def _cause(exit_code: int) -> str:
    if exit_code == -signal.SIGKILL:
        return "was killed, perhaps for want of memory"
    if exit_code < 0:
        return f"crashed ({signal.strsignal(-exit_code)})"
    return "failed with the error above"


def _serve(
    work: Callable[[Job, Tell], Answer], link: Connection, parents_links: Sequence[Connection]
) -> None:
    # Ctrl-C is the parent's to answer. If the parent dies, the link breaks and the worker ends.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for inherited in parents_links:
        inherited.close()
    with suppress(EOFError, ConnectionError):
        while True:
            link.send(work(link.recv(), link.send))
