import os
import signal
from pathlib import Path

import pytest

from tests.compiled.watching import watch

# Here and in every process that a test starts. tests/compiled holds the other path to this one.
os.environ.setdefault("SISFRAME_COMPILE", "always")


@pytest.fixture(scope="session", autouse=True)
def _ctrl_c():
    """A shell starts a background job with Ctrl-C ignored, and several tests press it."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session", autouse=True)
def _kernels():
    with pytest.MonkeyPatch.context() as patch:
        faults = watch(patch)
        yield
    assert not faults, "\n".join(sorted(faults))


@pytest.fixture(scope="session")
def shared():
    """The folder of third-party networks, which the project may not hold a copy of."""
    beside_checkout = Path(__file__).resolve().parents[2] / "shared"
    folder = Path(os.environ.get("SISFRAME_TEST_DATA", beside_checkout))
    if not folder.is_dir():
        pytest.skip("no third-party data; set SISFRAME_TEST_DATA to its folder")
    return folder
