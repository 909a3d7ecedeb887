"""What holds for the whole run of the tests."""

import gc
import signal
import threading


def pytest_configure():
    """A shell ignores Ctrl-C in what it starts in the background, and the tests of Ctrl-C would wait for ever."""
    if threading.current_thread() is threading.main_thread() and signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_collection_finish():
    """The libraries are loaded by now, and each full garbage collection would go through them all again."""
    gc.freeze()
    gc.set_threshold(100_000)
