"""One plant with changeovers in many spellings, and its optimum by brute force."""

import functools
import itertools

import numpy as np
from scipy.optimize import linprog

import lotsmith

PLANT = """model plant
set Items set Lines horizon Weeks
set Pairs = {(a, b) for a in Items, b in Items where a != b}
param per_week integer
param demand[Items, Weeks] param hours[Lines, Weeks] param keep[Items] param late param room
param rinse[Items, Items] param waste[Items, Items]
var stock[Items, Weeks] >= 0 initial 0
var short[Items, Weeks] >= 0 <= (if late > 0 then 1e20 else 0) initial 0
let cost = sum(keep[a] * stock[a, w] + late * short[a, w] for a in Items, w in Weeks)
    + sum(waste[a, b] * changes[a, b, l, w] for (a, b) in Pairs, l in Lines, w in Weeks)
constraint balance[a in Items, w in Weeks]: stock[a, w-1] - short[a, w-1]
    + sum(made[a, l, w] for l in Lines) == demand[a, w] + stock[a, w] - short[a, w]
constraint time[l in Lines, w in Weeks]: sum(made[a, l, w] for a in Items)
    + sum(rinse[a, b] * changes[a, b, l, w] for (a, b) in Pairs) <= hours[l, w]
"""
SLOTS = """set Slots = 1..per_week
var fill[Items, Lines, Weeks, Slots] >= 0
let made[a in Items, l in Lines, w in Weeks] = sum(fill[a, l, w, s] for s in Slots)
let changes[(a, b) in Pairs, l in Lines, w in Weeks] = sum(swap[a, b, l, w, s] for s in Slots)
let was[a in Items, l in Lines, w in Weeks, s in Slots] =
    if s > 1 then state[a, l, w, s-1] else if w > first(Weeks) then state[a, l, w-1, last(Slots)] else 0
"""
EACH = "l in Lines, w in Weeks, s in Slots"
LATER = f"{EACH} where s > 1 or w > first(Weeks)"
STATE = "var state[Items, Lines, Weeks, Slots] binary\n"
ONE = f"constraint one[{EACH}]: sum(state[a, l, w, s] for a in Items) == 1\n"
READY = f"constraint ready[a in Items, {EACH}]: fill[a, l, w, s] <= hours[l, w] * state[a, l, w, s]\n"
FLOW = f"""var swap[Items, Items, Lines, Weeks, Slots] >= 0
constraint leave[a in Items, {LATER}]: sum(swap[a, b, l, w, s] for b in Items) == was[a, l, w, s]
constraint enter[b in Items, {LATER}]: sum(swap[a, b, l, w, s] for a in Items) == state[b, l, w, s]
"""
PATHS = """var made[Items, Lines, Weeks] >= 0
var changes[Pairs, Lines, Weeks] binary
let into[a in Items, l in Lines, w in Weeks] = sum(changes[b, a, l, w] for b in Items where b != a)
let out[a in Items, l in Lines, w in Weeks] = sum(changes[a, b, l, w] for b in Items where b != a)
"""
CELL = "l in Lines, w in Weeks"
ENDS = f"""var opens[Items, Lines, Weeks] binary
var closes[Items, Lines, Weeks] binary
constraint one[{CELL}]: sum(opens[a, l, w] for a in Items) == 1
constraint path[a in Items, {CELL}]: opens[a, l, w] + into[a, l, w] == closes[a, l, w] + out[a, l, w]
constraint carry[a in Items, {CELL} where w > first(Weeks)]: opens[a, l, w] == closes[a, l, w-1]
"""
SET_UP = f"""constraint ready[a in Items, {CELL}]:
    made[a, l, w] <= hours[l, w] * (opens[a, l, w] + into[a, l, w])
"""
RANKS = f"""var rank[Items, Lines, Weeks] >= 0 <= size(Items)
constraint order[(a, b) in Pairs, {CELL}]:
    rank[b, l, w] >= rank[a, l, w] + 1 - (size(Items) + 1) * (1 - changes[a, b, l, w] + opens[b, l, w])
"""

IN_SLOTS = {
    "pairwise": f"""{SLOTS}{STATE}{ONE}{READY}var swap[Pairs, Lines, Weeks, Slots] >= 0
constraint change[(a, b) in Pairs, {EACH}]: swap[a, b, l, w, s] >= was[a, l, w, s] + state[b, l, w, s] - 1
""",
    "flow": f"{SLOTS}{STATE}{ONE}{READY}{FLOW}",
    "flow_alone": f"""{SLOTS}{STATE}{READY}{FLOW}
constraint one[l in Lines]: sum(state[a, l, first(Weeks), 1] for a in Items) == 1
""",
    "implies": f"""{SLOTS}{STATE}{ONE}var swap[Pairs, Lines, Weeks, Slots] binary
constraint ready[a in Items, {EACH}]: not state[a, l, w, s] implies fill[a, l, w, s] <= 0
constraint change[(a, b) in Pairs, {EACH}]:
    state[b, l, w, s] implies swap[a, b, l, w, s] >= was[a, l, w, s]
""",
    "flat": """set Slots = 1..per_week * size(Weeks)
set Within = {(w, s) for w in Weeks, s in Slots
    where s > per_week * (position(w) - 1) and s <= per_week * position(w)}
var state[Slots, Lines, Items] binary
var fill[Slots, Lines, Items] >= 0
var swap[s in Slots, l in Lines, (a, b) in Pairs where s > 1] >= 0 <= 1
let made[a in Items, l in Lines, w in Weeks] = sum(fill[s, l, a] for s in Slots where (w, s) in Within)
let changes[(a, b) in Pairs, l in Lines, w in Weeks] =
    sum(swap[s, l, a, b] for s in Slots where s > 1 and (w, s) in Within)
constraint one[s in Slots, l in Lines]: sum(state[s, l, a] for a in Items) == 1
constraint ready[(w, s) in Within, l in Lines, a in Items]: hours[l, w] * state[s, l, a] >= fill[s, l, a]
constraint change[s in Slots, l in Lines, (a, b) in Pairs where s > 1]:
    state[s-1, l, a] + state[s, l, b] <= 1 + swap[s, l, a, b]
""",
    "transitions": f"""{SLOTS}{READY}var swap[Items, Items, Lines, Weeks, Slots] binary
let state[b in Items, {EACH}] = sum(swap[a, b, l, w, s] for a in Items)
constraint one[{EACH}]: sum(swap[a, b, l, w, s] for a in Items, b in Items) == 1
constraint leave[a in Items, {LATER}]: sum(swap[a, b, l, w, s] for b in Items) == was[a, l, w, s]
""",
}
IN_PATHS = {
    "ranks": f"{PATHS}{ENDS}{SET_UP}{RANKS}",
    "commodity": f"""{PATHS}{ENDS}var runs[Items, Lines, Weeks] binary
var fed[Items, Lines, Weeks] >= 0
var sent[Pairs, Lines, Weeks] >= 0
constraint ready[a in Items, {CELL}]: made[a, l, w] <= hours[l, w] * runs[a, l, w]
constraint reached[a in Items, {CELL}]: runs[a, l, w] <= opens[a, l, w] + into[a, l, w]
constraint source[a in Items, {CELL}]: fed[a, l, w] <= size(Items) * opens[a, l, w]
constraint carried[(a, b) in Pairs, {CELL}]: sent[a, b, l, w] <= size(Items) * changes[a, b, l, w]
constraint kept[a in Items, {CELL}]: fed[a, l, w] + sum(sent[b, a, l, w] for b in Items where b != a)
    == runs[a, l, w] + sum(sent[a, b, l, w] for b in Items where b != a)
""",
    "one_state": f"""{PATHS}{SET_UP}{RANKS}var opens[Items, Lines, Weeks] binary
constraint one[{CELL}]: sum(opens[a, l, w] for a in Items) == 1
constraint path[a in Items, {CELL} where w < last(Weeks)]:
    opens[a, l, w] + into[a, l, w] == opens[a, l, w+1] + out[a, l, w]
constraint finish[a in Items, l in Lines]:
    opens[a, l, last(Weeks)] + into[a, l, last(Weeks)] >= out[a, l, last(Weeks)]
""",
    "implied_ranks": f"""{PATHS}{ENDS}{SET_UP}var rank[Items, Lines, Weeks] integer >= 0 <= size(Items)
constraint order[(a, b) in Pairs, {CELL}]:
    changes[a, b, l, w] implies rank[b, l, w] >= rank[a, l, w] + 1 - (size(Items) + 1) * opens[b, l, w]
""",
    "visits": f"""{PATHS}var opens[Items, Lines, Weeks] binary
var closes[Items, Lines, Weeks] binary
var runs[Items, Lines, Weeks] binary
var rank[Items, Lines, Weeks] >= 0
constraint one[{CELL}]: sum(opens[a, l, w] for a in Items) == 1
constraint enter[a in Items, {CELL}]: opens[a, l, w] + into[a, l, w] == runs[a, l, w]
constraint leave[a in Items, {CELL}]: closes[a, l, w] + out[a, l, w] == runs[a, l, w]
constraint carry[a in Items, {CELL} where w > first(Weeks)]: opens[a, l, w] == closes[a, l, w-1]
constraint ready[a in Items, {CELL}]: made[a, l, w] <= hours[l, w] * runs[a, l, w]
constraint order[(a, b) in Pairs, {CELL}]:
    rank[a, l, w] - rank[b, l, w] + size(Items) * changes[a, b, l, w] <= size(Items) - 1
""",
}
SPELLINGS = IN_SLOTS | IN_PATHS
RULES = {
    "none": "",
    "few": f"constraint few[{CELL}]: sum(changes[a, b, l, w] for (a, b) in Pairs) <= per_week - 2",
    "room": "constraint shelf[w in Weeks]: sum(stock[a, w] for a in Items) <= room",
    "never": f"constraint never[{CELL}]: changes[1, 2, l, w] + changes[2, 3, l, w] == 0",
}


def model(spelling, rule="none", maximised=False):
    goal = "maximize gain: 1000 - cost" if maximised else "minimize total: cost"
    return lotsmith.parse("\n".join([PLANT, SPELLINGS[spelling], RULES.get(rule, rule), goal]))


def plant(seed, items=3, lines=1, weeks=2, per_week=3, late=None):
    """The changeovers break the triangle inequality."""
    rng = np.random.default_rng(seed)
    demand = rng.integers(10, 60, (items, weeks)) * (rng.random((items, weeks)) < 0.8)
    rinse = rng.integers(1, 12, (items, items))
    return {
        "Items": items,
        "Lines": lines,
        "Weeks": weeks,
        "per_week": per_week,
        "demand": demand,
        "hours": np.full((lines, weeks), round((demand.sum(axis=0).max() * 1.1 + 7 * items) / lines)),
        "keep": rng.integers(1, 6, items),
        "late": 20 * (seed % 2) if late is None else late,
        "room": 8 * items,
        "rinse": rinse,
        "waste": rinse * rng.choice([3, 40], (items, items)),
    }


def rescaled(data, quantity, money):
    factors = {"demand": quantity, "hours": quantity, "rinse": quantity, "room": quantity, "waste": money}
    factors |= {"keep": money / quantity, "late": money / quantity}
    return data | {name: data[name] * factor for name, factor in factors.items()}


def brute_force(data, spelling, rule="none"):
    """For one line: every walk through the items, week by week, with its lots sized by a linear program."""
    items, weeks = data["demand"].shape
    nothing, least = np.zeros(items * weeks), np.inf

    @functools.cache
    def lots(visited, used):
        """The columns are what is made, in stock and short, by item and week."""
        step, each = (
            np.kron(np.eye(items), np.eye(weeks, k=-1) - np.eye(weeks)),
            np.tile(np.eye(weeks), items),
        )
        limits = [(np.hstack([each, 0 * each, 0 * each]), data["hours"][0] - used)]
        limits += [(np.hstack([0 * each, each, 0 * each]), np.full(weeks, data["room"]))] * (rule == "room")
        most = [None if a in visited[w] else 0 for a in range(items) for w in range(weeks)]
        most += [None] * len(nothing) + [None if data["late"] else 0] * len(nothing)
        found = linprog(
            np.concatenate([nothing, np.repeat(data["keep"], weeks), nothing + data["late"]]),
            *(np.concatenate(part) for part in zip(*limits, strict=True)),
            np.hstack([np.eye(len(nothing)), step, -step]),
            data["demand"].ravel(),
            [(0, high) for high in most],
        )
        return found.fun if found.status == 0 else np.inf

    for walks in _walks(data, spelling, rule, weeks, None):
        steps = [list(itertools.pairwise(walk)) for walk in walks]
        waste = sum(data["waste"][step] for week in steps for step in week)
        if waste < least:
            used = tuple(sum(data["rinse"][step] for step in week) for week in steps)
            # In slots, the item that is carried in needs a slot of its own to be made.
            full = [spelling in IN_SLOTS and len(walk) > data["per_week"] for walk in walks]
            visited = tuple(frozenset(walk[skip:]) for walk, skip in zip(walks, full, strict=True))
            least = min(least, waste + lots(visited, used))
    return least


def _walks(data, spelling, rule, weeks, carried):
    items = range(len(data["demand"]))
    if not weeks:
        yield []
        return
    if spelling in IN_SLOTS:
        longest = data["per_week"] + (carried is not None)
    else:
        longest = len(items) + (spelling != "visits")
    longest = min(longest, data["per_week"] - 1) if rule == "few" else longest
    for walk in (each for n in range(longest) for each in itertools.product(items, repeat=n + 1)):
        steps = list(itertools.pairwise(walk))
        if carried not in (None, walk[0]) or any(a == b for a, b in steps):
            continue
        if rule == "never" and {(0, 1), (1, 2)} & set(steps):
            continue
        simple = len(set(walk)) == len(walk)
        returning = spelling != "visits" and len(set(steps)) == len(steps)
        returning &= len(set(walk)) == len(walk) - walk[1:].count(walk[0])
        if spelling in IN_SLOTS or simple or returning:
            yield from ([walk, *rest] for rest in _walks(data, spelling, rule, weeks - 1, walk[-1]))
