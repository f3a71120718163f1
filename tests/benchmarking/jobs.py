"""Jobs for a child. They import little, so that a child for them starts at once."""

import ctypes
import os
import re
import resource
import signal
import subprocess
import sys
import time

from sisframe.benchmarking.serving import Stage
from sisframe.settings import thread_clock


def own_id(announce):
    print("chatter")
    os.write(1, b"more chatter\n")
    assert not sys.stdin.read()
    return os.getpid()


def exits(announce):
    announce(Stage("solving", 60))
    os._exit(3)


def segfaults(announce):
    announce(Stage("solving", 60))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    ctypes.string_at(0)


def is_killed_beside_its_fork(announce):
    announce(Stage("solving", 60))
    if os.fork():
        os.kill(os.getpid(), signal.SIGKILL)
    time.sleep(60)


def hangs_with_a_helper(path, seconds, announce):
    helper = subprocess.Popen([sys.executable, "-S", "-c", "import time; time.sleep(60)"])
    path.with_suffix(".draft").write_text(f"{os.getpid()} {helper.pid}")
    path.with_suffix(".draft").rename(path)
    announce(Stage("solving", seconds))
    time.sleep(60)


def holds_the_interpreter(announce):
    announce(Stage("solving", 0.1))
    re.match("(a+)+b", "a" * 60)


def compiles(announce):
    announce(Stage("solving", 1))
    with thread_clock().paused():
        time.sleep(1.5)
    return "done"
