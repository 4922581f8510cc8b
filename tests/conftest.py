import signal
import threading

import numpy as np
import pytest


@pytest.fixture
def assert_ctrl_c_stops():
    """Sends Ctrl-C at twenty moments into some long work. Each must reach the caller."""

    def check(work):
        for delay in np.linspace(0.001, 0.02, 20):
            timer = threading.Timer(delay, signal.pthread_kill, (threading.get_ident(), signal.SIGINT))
            with pytest.raises(KeyboardInterrupt):
                timer.start()
                work()
            timer.join()

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield check
    signal.signal(signal.SIGINT, previous)
