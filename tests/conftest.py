import signal

import matplotlib
import matplotlib.pyplot as plt
import pytest

from crossdock_lib.study import changes

matplotlib.use("agg")
signal.signal(signal.SIGINT, signal.default_int_handler)  # a suite that is started in the background inherits "ignore"


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture(autouse=True)
def forget_the_notebooks_settings():
    changes.forget()
