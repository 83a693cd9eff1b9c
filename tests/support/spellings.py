"""One plant as different users would model it. Each spelling has its text, data and true objective."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, field

import lotsmith
from support.shops import completions

TIMED = """
model works
set Jobs
set Steps
set Machines
set Operations within (Jobs, Steps)
param machine[Operations] in Machines
param duration[Operations]
param lag[Operations]
param release[Jobs]
param due[Jobs]
param weight[Jobs]
task op[(j, k) in Operations] lasts duration[j, k]
let done[j in Jobs] =
    sum(end(op[j, k]) for k in Steps where (j, k) in Operations and (j, k+1) not in Operations)
constraint arrival[j in Jobs]: start(op[j, 1]) >= release[j]
constraint route[(j, k) in Operations where k > 1]: start(op[j, k]) - end(op[j, k-1]) >= lag[j, k]
constraint busy[m in Machines]: no_overlap(op[j, k] for (j, k) in Operations where machine[j, k] == m)
"""

DENSE = """
model atelier
set N
set K
set R
param on[N, K] in R
param p[N, K]
var Cmax >= 0
task O[i in N, s in K] lasts p[i, s]
minimize length: Cmax
constraint finish[i in N]: Cmax >= end(O[i, last(K)])
constraint next[i in N, s in K where s < last(K)]: start(O[i, s]) + p[i, s] <= start(O[i, s+1])
constraint disjunction[r in R]: no_overlap(O[i, s] for i in N, s in K where on[i, s] == r)
"""

BY_MACHINE = """
model manne
set Machines
set Orders
param place[Orders, Machines]
param time[Orders, Machines]
var span
task visit[m in Machines, o in Orders] lasts time[o, m]
minimize z: span
constraint every_pair[o in Orders, a in Machines, b in Machines where place[o, a] < place[o, b]]:
    60 * end(visit[a, o]) <= 60 * start(visit[b, o])
constraint all_end[m in Machines, o in Orders]: end(visit[m, o]) - span <= 0
constraint machine[m in Machines]: no_overlap(visit[m, o] for o in Orders)
constraint order[o in Orders]: no_overlap(visit[m, o] for m in Machines)
"""

FLAT = """
model fábrica
set Tarefas
set Máquinas
set Antes within (Tarefas, Tarefas)
set Usa within (Máquinas, Tarefas)
param duração[Tarefas]
param espera[Antes]
param chegada[Tarefas] default 0
task t[a in Tarefas] lasts duração[a]
minimize fim: max(end(t[a]) for a in Tarefas)
constraint ordem[(a, b) in Antes]: end(t[a]) + espera[a, b] <= start(t[b])
constraint pronto[a in Tarefas]: start(t[a]) >= chegada[a]
constraint uma[m in Máquinas]: no_overlap(t[a] for a in Tarefas where (m, a) in Usa)
"""


def timed_data(plant):
    jobs = {"release": plant.release, "due": plant.due, "weight": plant.weight}
    return {**plant.data(), "lag": plant.table(2), **jobs}


def dense_data(plant):
    """Short routes are padded with steps of no length."""
    size = max(map(len, plant.routes))
    routes = [route + [(0, 0, 0)] * (size - len(route)) for route in plant.routes]
    on, p = [[m + 1 for m, _, _ in route] for route in routes], [[t for _, t, _ in route] for route in routes]
    return {"N": len(routes), "K": size, "R": plant.machines, "on": on, "p": p}


def by_machine_data(plant):
    visits = [sorted((m, k, time) for k, (m, time, _) in enumerate(route)) for route in plant.routes]
    place, time = ([[visit[column] for visit in job] for job in visits] for column in (1, 2))
    return {"Machines": plant.machines, "Orders": len(visits), "place": place, "time": time}


def flat_data(plant):
    steps = {f"t{j}.{k}": (j, k, *plant.routes[j][k]) for j, k in reversed(plant.steps)}
    later = {name: step for name, step in steps.items() if step[1]}
    return {
        "Tarefas": list(steps),
        "Máquinas": plant.machines,
        "Antes": [[f"t{j}.{k - 1}", name] for name, (j, k, *_) in later.items()],
        "Usa": [[step[2] + 1, name] for name, step in steps.items()],
        "duração": [step[3] for step in steps.values()],
        "espera": [step[4] for step in later.values()],
        "chegada": {f"t{j}.0": date for j, date in enumerate(plant.release)},
    }


def lateness(plant, ends):
    return [end - due for end, due in zip(ends, plant.due, strict=True)]


def tardiness(plant, ends):
    return sum(w * max(0, late) for w, late in zip(plant.weight, lateness(plant, ends), strict=True))


@dataclass(frozen=True)
class Spelling:
    """`cost` is what a minimiser sees, from the jobs' ends; infinite where they are not allowed."""

    text: str
    cost: Callable = lambda plant, ends: max(ends)
    data: Callable = timed_data
    plants: dict = field(default_factory=lambda: {"ragged": True, "timed": True})

    @functools.cached_property
    def model(self):
        return lotsmith.parse(self.text)

    def build(self, plant):
        return self.model.build(self.data(plant))._compiled

    def optimum(self, plant):
        return min(self.cost(plant, ends) for ends in completions(plant))


MAKESPAN = "minimize makespan: max(done[j] for j in Jobs)\n"

SHOPS = {
    "sparse": Spelling(TIMED + MAKESPAN),
    "dense": Spelling(DENSE, data=dense_data, plants={"ragged": True}),
    "by machine": Spelling(BY_MACHINE, data=by_machine_data, plants={}),
    "flat": Spelling(FLAT, data=flat_data),
    "completion variables": Spelling(
        TIMED + "var C[Jobs] >= 0  var top <= 5000  minimize z: top\n"
        "constraint tie[j in Jobs]: C[j] == done[j]  constraint under[j in Jobs]: C[j] <= top"
    ),
    "nested maxima": Spelling(
        TIMED + "let span = max(max(end(op[j, k]) for k in Steps where (j, k) in Operations) for j in Jobs)\n"
        "minimize z: span"
    ),
    "maximised and scaled": Spelling(
        TIMED + "maximize profit: 100 - 2.5 * max(done[j] for j in Jobs)",
        lambda plant, ends: 2.5 * max(ends) - 100,
    ),
    "least slack": Spelling(
        TIMED + "maximize slack: min(due[j] - done[j] for j in Jobs)",
        lambda plant, ends: max(lateness(plant, ends)),
    ),
    "greatest tardiness": Spelling(
        TIMED + "minimize worst: max(max(0, done[j] - due[j]) for j in Jobs)",
        lambda plant, ends: max(0, *lateness(plant, ends)),
    ),
    "whole makespan": Spelling(
        TIMED + "var days integer  minimize z: days  constraint by[j in Jobs]: done[j] <= days",
        lambda plant, ends: math.ceil(max(ends) - 1e-9),
    ),
    "closing milestone": Spelling(
        TIMED + "task ship lasts 2  minimize z: end(ship)  constraint by[j in Jobs]: done[j] <= start(ship)",
        lambda plant, ends: max(ends) + 2,
    ),
    "distant horizon": Spelling(
        TIMED + MAKESPAN + "constraint within_year[(j, k) in Operations]: end(op[j, k]) <= 8760"
    ),
    "tight horizon": Spelling(
        TIMED + MAKESPAN + "constraint by[(j, k) in Operations]: end(op[j, k]) <= max(due[i] for i in Jobs)",
        lambda plant, ends: max(ends) if max(ends) <= max(plant.due) + 1e-9 else math.inf,
    ),
    "limited makespan": Spelling(
        TIMED + "var top <= max(due[j] for j in Jobs)  minimize z: top\n"
        "constraint by[j in Jobs]: done[j] <= top",
        lambda plant, ends: max(ends) if max(ends) <= max(plant.due) + 1e-9 else math.inf,
    ),
    "one job counts": Spelling(TIMED + "minimize z: done[first(Jobs)]", lambda plant, ends: ends[0]),
}

OTHERS = {
    "weighted tardiness": Spelling(
        TIMED + "minimize z: sum(weight[j] * max(0, done[j] - due[j]) for j in Jobs)", tardiness
    ),
    "tardiness variables": Spelling(
        TIMED + "var T[Jobs] >= 0  minimize z: sum(weight[j] * T[j] for j in Jobs)\n"
        "constraint late[j in Jobs]: T[j] >= done[j] - due[j]",
        tardiness,
    ),
    "early and late": Spelling(
        TIMED + "var T[Jobs] >= 0  var E[Jobs] >= 0  minimize z: sum(weight[j] * T[j] for j in Jobs)\n"
        "constraint late[j in Jobs]: done[j] + E[j] - T[j] == due[j]",
        tardiness,
    ),
    "flow time": Spelling(
        TIMED + "minimize z: sum(done[j] - release[j] for j in Jobs) / size(Jobs)",
        lambda plant, ends: (sum(ends) - sum(plant.release)) / len(ends),
    ),
    "makespan and flow": Spelling(
        TIMED + "minimize z: max(done[j] for j in Jobs) + 0.01 * sum(done[j] for j in Jobs)",
        lambda plant, ends: max(ends) + 0.01 * sum(ends),
    ),
    "deadlines": Spelling(
        TIMED + MAKESPAN + "constraint on_time[j in Jobs]: done[j] <= due[j] + 2",
        lambda plant, ends: max(ends) if max(lateness(plant, ends)) <= 2 + 1e-9 else math.inf,
    ),
    "late jobs": Spelling(
        TIMED + "var late[Jobs] binary  minimize z: sum(weight[j] * late[j] for j in Jobs)\n"
        "constraint latest[j in Jobs]: done[j] <= 5000\n"
        "constraint on_time[j in Jobs]: not late[j] implies done[j] <= due[j]",
        lambda plant, ends: sum(
            w for w, late in zip(plant.weight, lateness(plant, ends), strict=True) if late > 1e-9
        ),
    ),
    "a budget of lateness": Spelling(
        TIMED + MAKESPAN + "constraint budget: sum(weight[j] * max(0, done[j] - due[j]) for j in Jobs) <= 9",
        lambda plant, ends: max(ends) if tardiness(plant, ends) <= 9 + 1e-9 else math.inf,
    ),
}
