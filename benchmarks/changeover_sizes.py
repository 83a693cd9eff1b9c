"""Time and memory to build models with `next` over all pairs: python benchmarks/changeover_sizes.py NAME."""

import resource
import sys
import time

import numpy as np

import lotsmith

UNRELATED = """model unrelated
set Jobs set Machines
param duration[Jobs, Machines] param clean[Jobs, Jobs, Machines]
task run[j in Jobs, m in Machines] lasts duration[j, m] optional
task job[j in Jobs] = one_of(run[j, m] for m in Machines)
minimize cost: max(end(job[j]) for j in Jobs)
    + sum(clean[a, b, m] * next(run[a, m], run[b, m]) for a in Jobs, b in Jobs, m in Machines where a != b)
constraint machine[m in Machines]: no_overlap(run[j, m] for j in Jobs)
constraint wash[a in Jobs, b in Jobs, m in Machines where a != b]:
    next(run[a, m], run[b, m]) implies end(run[a, m]) + clean[a, b, m] <= start(run[b, m])
"""
FAMILIES = """model families
set Jobs set Steps set Machines set Families
param duration[Jobs, Steps, Machines] param family[Jobs] in Families param clean[Families, Families]
set Able = {(j, k, m) for j in Jobs, k in Steps, m in Machines where duration[j, k, m] > 0}
task way[(j, k, m) in Able] lasts duration[j, k, m] optional
task op[j in Jobs, k in Steps] = one_of(way[j, k, m] for m in Machines where (j, k, m) in Able)
minimize makespan: max(end(op[j, last(Steps)]) for j in Jobs)
constraint route[j in Jobs, k in Steps where k > 1]: end(op[j, k-1]) <= start(op[j, k])
constraint machine[m in Machines]: no_overlap(way[j, k, m] for j in Jobs, k in Steps where (j, k, m) in Able)
constraint wash[(a, k, m) in Able, b in Jobs, l in Steps where (b, l, m) in Able and (a != b or k != l)]:
    next(way[a, k, m], way[b, l, m])
    implies end(way[a, k, m]) + clean[family[a], family[b]] <= start(way[b, l, m])
"""


def unrelated(rng):
    """250 jobs on 30 machines, with a time and a cost for each changeover."""
    sizes = {"Jobs": 250, "Machines": 30}
    return UNRELATED, sizes | {
        "duration": rng.integers(1, 99, (250, 30)),
        "clean": rng.integers(1, 49, (250, 250, 30)),
    }


def families(rng):
    """5,000 operations, each with three of 20 machines, and changeovers among ten families."""
    able = rng.random((250, 20, 20)).argsort(axis=2) < 3
    data = {"Jobs": 250, "Steps": 20, "Machines": 20, "Families": 10, "clean": rng.integers(0, 20, (10, 10))}
    return FAMILIES, data | {
        "duration": able * rng.integers(1, 99, able.shape),
        "family": rng.integers(1, 11, 250),
    }


if __name__ == "__main__":
    text, data = {"unrelated": unrelated, "families": families}[sys.argv[1]](np.random.default_rng(0))
    model, began = lotsmith.parse(text), time.process_time()
    problem = model.build(data)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{problem}: {time.process_time() - began:.2f} s, {megabytes:.0f} MB")
