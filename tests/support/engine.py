"""A knapsack whose plans are easy to write down, and ways to follow the processes of a run."""

import functools
import os
import time

import psutil

import lotsmith

# Plan k takes the first k items, and is worth the sum of their values. All ten do not fit.
KNAPSACK = """
model knapsack
set Items = 1..10
var take[Items] binary
maximize worth: sum(i * take[i] for i in Items)
constraint room: sum(take[i] for i in Items) <= 9
"""


@functools.cache
def knapsack(lines=""):
    return lotsmith.parse(KNAPSACK + lines).build()


def wait_for(condition, seconds=60):
    until = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < until, "it never happened"
        time.sleep(0.02)
    return value


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def mark(path):
    """Write this process's id, whole."""
    with open(f"{path}.part", "w") as file:
        file.write(str(os.getpid()))
    os.replace(f"{path}.part", path)


def marked(path):
    wait_for(path.exists)
    return int(path.read_text())
