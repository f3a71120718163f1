"""Checks the kernels on whatever all other tests call them with, which reaches the rare ones."""

import collections
import copy
import time

import numpy as np

from sisframe.compiled import runtime
from sisframe.compiled.kernel import Kernel
from sisframe.compiled.policy import POLICY, _longest
from sisframe.settings import thread_clock

CALLS, SECONDS, ENTRIES = 200, 0.03, 1000
"""For each kernel: the most calls that are checked, the most time, and the largest size."""


def bits(value):
    if isinstance(value, tuple):
        return [bits(item) for item in value]
    if isinstance(value, np.random.Generator):
        return value.bit_generator.state
    if value is None:
        return None
    array = np.asarray(value)
    if array.dtype.kind == "f":  # the sign of a NaN means nothing
        array = np.where(np.isnan(array), np.nan, array)
    return array.dtype, array.shape, array.tobytes()


def type_of(value):
    if isinstance(value, tuple):
        return f"{type(value).__name__}({', '.join(map(type_of, value))})"
    if isinstance(value, np.ndarray):
        odd = "read-only " * (not value.flags.writeable) + "strided " * (not value.flags.contiguous)
        return f"{odd}{value.dtype}[{','.join(':' * value.ndim)}]"
    return np.asarray(value).dtype.name


def watch(patch):
    """Return a set that gains an entry for each kernel that is found at fault."""
    faults, call = set(), Kernel.__call__
    calls, seconds = collections.Counter(), collections.Counter()

    def check(kernel, arguments):
        names = kernel.function.__code__.co_varnames
        for name, value, example in zip(names, arguments, kernel.example_arguments(), strict=False):
            if (given := type_of(value)) != (stated := type_of(example)):
                faults.add(f"{kernel.name} is given {name}: {given}, but precompiled for {stated}")
        slow = copy.deepcopy(arguments)
        fast = copy.deepcopy(slow)
        expected = bits((call(kernel, *fast), fast))
        started = time.thread_time()
        with np.errstate(all="raise"):
            found = bits((runtime.outside(kernel.uncompiled(*runtime.inside(slow))), slow))
        seconds[kernel] += time.thread_time() - started
        if found != expected:
            faults.add(f"{kernel.name} gives other bits uncompiled")

    def checked(kernel, *arguments):
        due = calls[kernel] < CALLS and seconds[kernel] < SECONDS and POLICY.mode == "always"
        ours = due and kernel.is_entry and kernel.name.startswith("sisframe.")
        if ours and _longest(arguments) <= ENTRIES:
            calls[kernel] += 1
            with thread_clock().paused():
                check(kernel, arguments)
        return call(kernel, *arguments)

    patch.setattr(Kernel, "__call__", checked)
    return faults
