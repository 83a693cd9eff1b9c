"""Seeded random models, with their data. All figures are multiples of a quarter, so sums are exact.

Conditions can always be evaluated. A term may fall off its domain: then the model is wrong.
"""

import random
from itertools import product

HEAD = """model random
set Items
set Machines
horizon Periods
set Links within (Items, Machines)
set Sold within Items
param demand[i in Items, Periods] default 1 initial position(i)
param capacity[Machines, Periods]
param rate[Links]
param lead[Items]
param home[Items] in Machines
set Busy = {(j, t) for j in Machines, t in Periods where capacity[j, t] > 1}
var stock[i in Items, t in Periods] >= 0 <= demand[i, t] + 9 initial lead[i] + position(t)
var make[Links, Periods] >= 0 initial 2
var sell[Periods, Sold] initial 0
var extra[Busy]
var hours[Machines]
var peak
var carry[t in Periods, u in Periods where t <= u]
"""
PARAMETERS = {"demand": ("Items", "Periods"), "capacity": ("Machines", "Periods"), "lead": ("Items",)}
VARIABLES = {"stock": ("Items", "Periods"), "hours": ("Machines",), "peak": ()}
SPARSE = {  # The subscripts, and the condition on them under which there is such an entry.
    "make": (("Items", "Machines", "Periods"), "({0}, {1}) in Links"),
    "sell": (("Periods", "Items"), "{1} in Sold"),
    "extra": (("Machines", "Periods"), "({0}, {1}) in Busy"),
    "carry": (("Periods", "Periods"), "first(Periods) <= {0} <= {1} <= last(Periods)"),
}
SETS = {"Links": ("Items", "Machines"), "Sold": ("Items",), "Busy": ("Machines", "Periods")}
SETS |= {name: (name,) for name in ("Items", "Machines", "Periods")}


def random_model(seed):
    writer = Writer(random.Random(seed))
    return HEAD + "\n".join(writer.statements()), writer.data


class Writer:
    """A scope is a dict from each index to its plain set, or to None for a bare integer."""

    def __init__(self, rng):
        self.rng, self.pick, self.names = rng, rng.choice, 0
        self.parameters, self.variables = dict(PARAMETERS), dict(VARIABLES)
        items = rng.sample(["rye", "bun", "pão", "x+", "a b"], rng.randint(1, 4))
        machines = list(range(first := self.pick([0, 1, 7]), first + rng.randint(1, 3)))
        periods = self.pick([[1, 2, 3, 4], [0, 1, 2], ["Nov", "Dec", "Jan", "Feb"], [30, 10, 20], [5]])
        self.counted = periods[0] in (0, 1, 5)
        pairs = list(product(items, machines))
        links = rng.sample(pairs, rng.randint(0, len(pairs)))
        self.data = {
            **{"Items": items, "Machines": machines, "Periods": periods, "Links": links},
            "Sold": rng.sample(items, rng.randint(0, len(items))),
            "demand": {key: rng.randint(0, 12) / 4 for key in product(items, periods) if self.chance(0.8)},
            "capacity": {key: rng.randint(0, 4) for key in product(machines, periods)},
            "rate": {key: rng.randint(1, 8) / 2 for key in links},
            "lead": {(item,): rng.randint(0, 2) for item in items},
            "home": {(item,): self.pick(machines) for item in items},
        }

    def chance(self, share):
        return self.rng.random() < share

    def statements(self):
        for kind, name, known in (("param", "p", self.parameters), ("let", "e", self.variables)):
            sets = tuple(self.rng.choices(["Items", "Machines", "Periods"], k=self.rng.randint(0, 2)))
            scope = {self.name(): each for each in sets}
            domain = f"[{', '.join(f'{index} in {each}' for index, each in scope.items())}]" if sets else ""
            yield f"{kind} {name}{domain} = {self.number(scope, 2) if name == 'p' else self.linear(scope, 2)}"
            known[name] = sets
        yield f"{self.pick(['minimize', 'maximize'])} cost: {self.linear({}, 3)}"
        for k in range(3):
            domain, scope = self.domain({}, declaration=True)
            sides = self.linear(scope, 2), self.pick([self.linear, self.number])(scope, 1)
            yield f"constraint c{k}[{domain}]: {sides[0]} {self.pick(['<=', '>=', '=='])} {sides[1]}"

    def name(self):
        self.names += 1
        return f"i{self.names}"

    def domain(self, outer, declaration=False):
        scope, bindings = dict(outer), []
        for _ in range(self.rng.randint(1, 3 if declaration else 2)):
            written = self.pick(list(SETS))
            sets = SETS[written]
            if self.chance(0.12):
                low, high = (self.member("Periods", scope, moved=not declaration) for _ in range(2))
                written, sets = f"max({low}, first(Periods))..min({high}, last(Periods))", ("Periods",)
            elif self.chance(0.1):
                written, sets = f"{self.pick([-1, 0, 1])}..{self.pick(['2', self.whole(scope)])}", (None,)
            names = [self.name() for _ in sets]
            scope |= dict(zip(names, sets, strict=True))
            bindings.append(f"({', '.join(names)}) in {written}")
        tests = [self.condition(scope, 1) for _ in range(self.pick([0, 0, 1, 1, 2, 3]))]
        return ", ".join(bindings) + (f" where {' and '.join(tests)}" if tests else ""), scope

    def member(self, set, scope, moved=False):
        indices = [index for index, each in scope.items() if each == set]
        if set == "Machines" and "Items" in scope.values() and self.chance(0.15):
            return f"home[{self.member('Items', scope)}]"
        if indices and self.chance(0.9):
            member = self.pick(indices)
        elif set == "Items" and self.chance(0.5):
            return f'"{self.pick(self.data[set])}"'
        else:
            member = f"{self.pick(['first', 'last'])}({set})"
        if moved and set == "Periods" and self.chance(0.4):
            return member + self.pick([" - 1", " - 2", " + 1", f" - lead[{self.member('Items', scope)}]"])
        return member

    def whole(self, scope):
        bare = [index for index, each in scope.items() if each is None]
        return self.pick(
            [f"lead[{self.member('Items', scope)}]", f"position({self.member('Periods', scope)})", *bare]
        )

    def condition(self, scope, depth):
        relation = self.pick(["==", "==", "!=", "<", "<=", ">", ">="])
        match self.rng.randrange(7 if depth else 5):
            case 0 | 1:
                set = self.pick(list(SETS))
                members = ", ".join(self.member(each, scope, moved=True) for each in SETS[set])
                return f"({members}) {self.pick(['in', 'in', 'not in'])} {set}"
            case 2 | 3:
                set = self.pick([*filter(None, scope.values()), "Periods"])
                left, right = (self.member(set, scope, moved=True) for _ in range(2))
                return f"{left} {relation} {f'first({set})' if left[0] == right[0] == chr(34) else right}"
            case 4:
                return f"{self.number(scope, 0)} {relation} {self.number(scope, 0)}"
            case 5:
                return f"not {self.condition(scope, 0)}"
        return f"({self.condition(scope, 0)} {self.pick(['and', 'or'])} {self.condition(scope, 0)})"

    def entry(self, name, sets, scope, moved=False):
        subscripts = [self.member(each, scope, moved) for each in sets]
        return name + (f"[{', '.join(subscripts)}]" if sets else ""), subscripts

    def number(self, scope, depth):
        match self.rng.randrange(12 if depth else 5):
            case 0:
                return self.pick(["0", "1", "2", "0.5", "size(Links)", self.whole(scope)])
            case 1:
                return f"1 * {self.member('Periods' if self.counted else 'Machines', scope)}"
            case 2:
                text, subscripts = self.entry("rate", SETS["Links"], scope)
                return f"(if ({', '.join(subscripts)}) in Links then {text} else 0)"
            case 3 | 4:
                return self.entry(*self.pick(list(self.parameters.items())), scope)[0]
            case 5 | 6:
                domain, inner = self.domain(scope)
                function = self.pick(["sum"] * 12 + ["min", "max"])
                return f"{function}({self.number(inner, depth - 1)} for {domain})"
            case 7:
                return f"demand[{self.member('Items', scope)}, {self.member('Periods', scope)} - 1]"
        a, b = self.number(scope, depth - 1), self.number(scope, depth - 1)
        forms = [f"({a} - {b})", f"{a} * {b}", f"min({a}, {b})", f"max({a}, 1, {b})", f"abs({a} - {b})"]
        forms += [f"floor({a} / 2)", f"ceil({a})", f"mod({a}, 3)", f"(-({a})^2)"]
        return self.pick([*forms, f"(if {self.condition(scope, 1)} then {a} else {b})"])

    def linear(self, scope, depth):
        match self.rng.randrange(2, 9) if depth and self.chance(0.9) else self.rng.randrange(2):
            case 0:
                name, sets = self.pick(list(self.variables.items()))
                text, subscripts = self.entry(name, sets, scope, moved=name == "stock")
                if name == "stock" and self.chance(0.9):
                    return f"(if {subscripts[1]} <= last(Periods) then {text} else 1)"
                return text
            case 1:
                name, (sets, guard) = self.pick(list(SPARSE.items()))
                text, subscripts = self.entry(name, sets, scope, moved=self.chance(0.2))
                return f"(if {guard.format(*subscripts)} then {text} else 0)" if self.chance(0.95) else text
            case 2 | 3 | 4:
                domain, inner = self.domain(scope)
                return f"sum({self.linear(inner, depth - 1)} for {domain})"
            case 5:
                return f"{self.number(scope, 1)} * {self.linear(scope, depth - 1)} / 2"
        a, b = (
            self.linear(scope, depth - 1),
            self.pick([self.linear, self.linear, self.number])(scope, depth - 1),
        )
        return self.pick(
            [f"({a} + {b})", f"(-{a} - {b})", f"(if {self.condition(scope, 1)} then {a} else {b})"]
        )
