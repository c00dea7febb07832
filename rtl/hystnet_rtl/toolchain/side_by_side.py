"""Doing independent builds and simulations at the same time."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextvars import copy_context
from typing import TypeVar

T = TypeVar("T")


def in_background(task: Callable[[], T]) -> Future[T]:
    """Start a task on a thread of its own. Unlike an executor's, the thread does not hold up an exit after Ctrl-C."""
    result: Future[T] = Future()

    def work() -> None:
        try:
            result.set_result(task())
        except BaseException as error:
            result.set_exception(error)

    threading.Thread(target=copy_context().run, args=[work], daemon=True).start()
    return result


def side_by_side(tasks: Sequence[Callable[[], T]], at_once: int | None = None) -> list[T]:
    """The results of all these tasks, in their order. So many run `at_once`, or all of them.

    Threads are enough, as the tasks spend their time in other programs. After an error no further task starts, and
    those under way end before the first error is raised.
    """
    waiting = iter(enumerate(tasks))
    results: dict[int, T] = {}
    errors: dict[int, Exception] = {}

    def work() -> None:
        for number, task in waiting:
            if errors:
                return
            try:
                results[number] = task()
            except Exception as error:
                errors[number] = error

    for worker in [in_background(work) for _ in range(min(at_once or len(tasks), len(tasks)))]:
        worker.result()
    if errors:
        raise errors[min(errors)]
    return [results[number] for number in range(len(tasks))]
