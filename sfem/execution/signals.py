"""Turns Ctrl-C and SIGTERM into a request to stop sampling, so that a run can end in order."""

import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from types import MethodType
from typing import Any

from sfem.core.errors import Interrupted

_DEFAULTS: dict[int, Any] = {
    signal.SIGINT: signal.default_int_handler,
    signal.SIGTERM: signal.SIG_DFL,
}
# Launchers and schedulers often deliver one request twice. A person who insists takes longer.
INSISTING_SECONDS = 1.0


@dataclass
class Watch:
    number: int = 0  # of the signal, once one has come
    when: float = 0.0  # it came, or took effect
    is_patient: bool = False  # a signal is only noted. Until then, there is nothing to lose
    has_cut_short: bool = False  # some sampling, as all ranks know

    def hear(self, number: int) -> None:
        """Records a signal, which may have come to another rank. 0 means none."""
        if number and not self.number:
            self.number, self.when = number, time.perf_counter()

    def cut_short(self) -> None:
        if not self.has_cut_short:  # a solve that could not be abandoned may have taken long
            self.has_cut_short, self.when = True, time.perf_counter()

    def handle(self, number: int, _: object) -> None:
        self.hear(number)
        insists = time.perf_counter() > self.when + INSISTING_SECONDS
        if not self.is_patient or (insists and number == signal.SIGINT):
            self.is_patient = True
            raise Interrupted(self.number)


_watches: dict[int, Watch] = {}  # by thread


@contextmanager
def watching() -> Iterator[Watch]:
    """Catches signals that have default handlers, and raises `Interrupted` at the block's end."""
    thread = threading.get_ident()
    if thread in _watches:
        yield _watches[thread]
        return
    watch = _watches[thread] = Watch()
    is_main = threading.current_thread() is threading.main_thread()
    taken = [n for n, default in _DEFAULTS.items() if is_main and signal.getsignal(n) == default]
    for number in taken:
        signal.signal(number, watch.handle)
    try:
        yield watch
    finally:
        for number in taken:
            signal.signal(number, _DEFAULTS[number])
        del _watches[thread]
    if watch.number:
        raise Interrupted(watch.number)


@contextmanager
def abandonable(watch: Watch) -> Iterator[None]:
    """A signal ends this block at once, since a solve may take hours."""
    watch.is_patient = False
    try:
        yield
    finally:
        watch.is_patient = True


@contextmanager
def undisturbed() -> Iterator[None]:
    """Defers signals during a collective call, and after it if it raises an error."""
    watch = _watches.get(threading.get_ident(), Watch())
    before, watch.is_patient = watch.is_patient, True
    yield
    watch.is_patient = before


@contextmanager
def postponing_signals() -> Iterator[None]:
    """Runs signal handlers after this block, for a library that crashes if its callbacks raise."""
    is_main = threading.current_thread() is threading.main_thread()
    handlers = {
        n: handler for n in _DEFAULTS if is_main and callable(handler := signal.getsignal(n))
    }
    arrived = set[int]()
    try:
        for number in handlers:
            signal.signal(number, lambda came, _: arrived.add(came))
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for number in arrived:
            handlers[number](number, None)


def _leave_watches() -> None:
    """Restores the default handlers in a forked child, so that its pool can end it."""
    for number, default in _DEFAULTS.items():
        handler = signal.getsignal(number)
        if isinstance(handler, MethodType) and isinstance(handler.__self__, Watch):
            signal.signal(number, default)
    _watches.clear()


os.register_at_fork(after_in_child=_leave_watches)
