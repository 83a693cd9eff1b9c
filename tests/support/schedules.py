"""Small seeded scheduling models, each with an optimum that is found by trying every schedule."""

import itertools
import math
import random

FLEXIBLE = """model flexible
set Jobs set Machines
set Able within (Jobs, Machines)
param duration[Able] param clean[Jobs, Jobs] param fee[Jobs, Jobs] param barred[Jobs, Jobs]
param warm[Jobs] param closing[Jobs] param prize[Jobs] param release[Jobs] param budget
param after[Jobs] in Jobs

task way[(j, m) in Able] lasts duration[j, m] optional
task job[j in Jobs] optional = one_of(way[j, m] for m in Machines where (j, m) in Able)

let fees = sum(fee[a, b] * next(way[a, m], way[b, m]) for (a, m) in Able, b in Jobs where (b, m) in Able)
minimize cost: max(end(job[j]) for j in Jobs) + fees
    + sum(closing[j] * is_last(way[j, m]) for (j, m) in Able)
    + sum(prize[j] * (1 - present(job[j])) for j in Jobs)

constraint machine[m in Machines]: no_overlap(way[j, m] for j in Jobs where (j, m) in Able)
constraint wash[(a, m) in Able, b in Jobs where (b, m) in Able and a != b]:
    next(way[a, m], way[b, m]) implies end(way[a, m]) + clean[a, b] <= start(job[b])
constraint warm_up[(j, m) in Able]: is_first(way[j, m], machine[m]) implies start(way[j, m]) >= warm[j]
constraint never[a in Jobs, b in Jobs where barred[a, b] == 1]: not next(job[a], job[b])
constraint released[j in Jobs]: present(job[j]) implies start(job[j]) >= release[j]
constraint order[j in Jobs where after[j] != j]:
    present(job[j]) and present(job[after[j]]) implies end(job[after[j]]) <= start(job[j])
constraint spend: fees <= budget
"""


def flexible(seed, jobs=4):
    """Some durations are zero, and the changeovers pay no heed to the triangle inequality."""
    rng, names, unit = random.Random(seed), list(range(1, jobs + 1)), (1, 0.5)[seed % 2]
    able = [(j, m) for j in names for m in rng.choice([[1], [2], [1, 2], [1, 2]])]

    def square(choices):
        return {a: {b: rng.choice(choices) for b in names} for a in names}

    def each(choices):
        return {j: rng.choice(choices) for j in names}

    return {
        "Jobs": names,
        "Machines": [1, 2],
        "Able": [list(pair) for pair in able],
        "duration": {pair: unit * rng.choice([0, 1, 2, 3, 4, 5]) for pair in able},
        "clean": square([0, 0, unit, 9]),
        "fee": square([0, 0, unit, 2, -1]),
        "barred": square([0, 0, 0, 0, 1]),
        "warm": each([0, 0, 3]),
        "closing": each([0, 1, 2]),
        "prize": each([2, 6, 40, 40]),
        "release": each([0, 0, 2]),
        "budget": rng.choice([0, 2, 9]),
        "after": {j: rng.choice([j, j, rng.randint(1, j)]) for j in names},
    }


def flexible_optimum(data):
    jobs, duration, best = data["Jobs"], data["duration"], math.inf
    for choice in itertools.product(*([None, *(m for m in (1, 2) if (j, m) in duration)] for j in jobs)):
        lasts = {j: duration[j, m] for j, m in zip(jobs, choice, strict=True) if m}
        lines = [[j for j in lasts if choice[j - 1] == m and lasts[j]] for m in (1, 2)]
        for orders in itertools.product(*map(itertools.permutations, lines)):
            steps = [pair for order in orders for pair in itertools.pairwise(order)]
            fees = sum(data["fee"][a][b] for a, b in steps)
            if fees > data["budget"] or any(data["barred"][a][b] for a, b in steps):
                continue
            start = {j: data["release"][j] for j in lasts}
            start |= {order[0]: max(start[order[0]], data["warm"][order[0]]) for order in orders if order}
            lags = [(a, b, data["clean"][a][b]) for a, b in steps]
            lags += [(a, j, 0) for j in lasts if (a := data["after"][j]) != j and a in lasts]
            for a, b, lag in lags * len(jobs):
                start[b] = max(start[b], start[a] + lasts[a] + lag)
            if all(start[b] >= start[a] + lasts[a] + lag for a, b, lag in lags):
                cost = max((start[j] + lasts[j] for j in lasts), default=0) + fees
                cost += sum(data["closing"][order[-1]] for order in orders if order)
                best = min(best, cost + sum(data["prize"][j] for j in jobs if j not in lasts))
    return best


CREWS = """model crews
set Jobs set Modes = 1..2
param duration[Jobs, Modes] param workers[Jobs, Modes] param power[Jobs] param on_shift param tariff
param pressed[Jobs] param pause

task mode[j in Jobs, k in Modes] lasts duration[j, k] optional
task job[j in Jobs] = one_of(mode[j, 1], mode[j, 2])
task service lasts 2

minimize cost: sum(end(job[j]) for j in Jobs) + tariff * cumulative(power[j] * job[j] for j in Jobs)

constraint crew: cumulative((workers[j, k] * mode[j, k] for j in Jobs, k in Modes), service) <= on_shift
constraint press: no_overlap((job[j] for j in Jobs where pressed[j] == 1), service)
constraint fixed: start(service) == pause
"""


def crews(seed):
    rng, jobs = random.Random(seed), [1, 2, 3]
    return {
        "Jobs": jobs,
        "duration": {j: [rng.choice([0, 1, 2, 2, 2]), rng.choice([1, 2, 3])] for j in jobs},
        "workers": {j: [rng.choice([2, 3]), rng.choice([0, 1, 1.5])] for j in jobs},
        "power": {j: rng.choice([1, 2, 2.5]) for j in jobs},
        "on_shift": rng.choice([3, 3.5]),
        "tariff": rng.choice([0, 1, 2]),
        "pressed": {j: rng.choice([0, 1]) for j in jobs},
        "pause": rng.choice([0, 1, 2]),
    }


def crews_optimum(data):
    best, jobs = math.inf, data["Jobs"]
    for plan in itertools.product(itertools.product((0, 1), range(11)), repeat=len(jobs)):
        spans = {j: range(s, s + data["duration"][j][k]) for j, (k, s) in zip(jobs, plan, strict=True)}
        if (ends := sum(span.stop for span in spans.values())) >= best:
            continue
        peak = 0
        for time in range(14):
            running, paused = [j for j in jobs if time in spans[j]], 0 <= time - data["pause"] < 2
            crew = paused + sum(data["workers"][j][plan[j - 1][0]] for j in running)
            if crew > data["on_shift"] or paused + sum(data["pressed"][j] for j in running) > 1:
                break
            peak = max(peak, sum(data["power"][j] for j in running))
        else:
            best = min(best, ends + data["tariff"] * peak)
    return best
