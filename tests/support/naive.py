"""The language, one tuple and one term at a time. It reads the syntax tree and nothing of the checker's.

A linear expression is a dict from a column's name to its coefficient, with the constant under None.
"""

import math
import operator
from itertools import pairwise
from typing import NamedTuple

from lotsmith.dsl.ir import model as ir
from lotsmith.dsl.ir import terms
from lotsmith.dsl.syntax.parser import parse_statements

COMPARE = {"==": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le}
COMPARE |= {">": operator.gt, ">=": operator.ge}
FUNCTIONS = {"abs": abs, "floor": math.floor, "ceil": math.ceil, "sqrt": math.sqrt}
FUNCTIONS |= {"mod": operator.mod, "^": operator.pow}


class Fault(Exception):
    """The model breaks a rule of the language."""


class Member(NamedTuple):
    set: str
    position: int


def combined(pairs):
    total = {}
    for factor, linear in pairs:
        for name, coefficient in linear.items():
            total[name] = total.get(name, 0) + factor * coefficient
    return total


class Naive:
    """Data are lists of labels or of tuples for sets, and dicts by tuple of labels for parameters."""

    def __init__(self, text, data):
        self.data, self.declared, self.labels, self.sets, self.values = data, {}, {}, {}, {}
        self.columns, self.rows, self.lets = {}, {}, {}
        statements = parse_statements(text, "naive")[1:]
        for declared in (part for each in statements for part in getattr(each, "chain", [each])):
            self.declared[declared.name] = declared
            if isinstance(declared, ir.Set):
                self.sets[declared.name] = self.members(declared)
                continue
            self.values[declared.name] = {}
            for key, scope in self.run(declared.domain, {}):
                self.values[declared.name][key] = self.declare(declared, key, scope)

    def members(self, declared):
        if declared.members:
            scopes = (scope for _, scope in self.run(declared.domain, {}))
            return list(dict.fromkeys(tuple(self.value(m, s) for m in declared.members) for s in scopes))
        if declared.within:
            sets = [ref.name for ref in declared.within]
            keys = [key if isinstance(key, tuple) else (key,) for key in self.data[declared.name]]
            return [tuple(map(self.member, key, sets)) for key in keys]
        self.labels[declared.name] = self.data[declared.name]
        return [(Member(declared.name, k),) for k in range(len(self.data[declared.name]))]

    def declare(self, declared, key, scope):
        labels = tuple(self.labels[m.set][m.position] if isinstance(m, Member) else m for m in key)
        title = declared.name + (f"[{', '.join(map(str, labels))}]" if key else "")
        match declared:
            case ir.Param() if declared.value:
                return self.number(self.value(declared.value, scope))
            case ir.Param():
                given = self.data[declared.name].get(labels)
                if declared.member_of:
                    return self.member(given, declared.member_of.name)
                return self.value(declared.default, scope) if given is None else given
            case ir.Var():
                bounds = {b.operator: self.number(self.value(b.value, scope)) for b in declared.bounds}
                self.columns[title] = bounds.get(">=", -math.inf), bounds.get("<=", math.inf)
                return {title: 1}
            case ir.Let():
                self.lets[title] = self.linear(self.value(declared.value, scope))
                return self.value(declared.value, scope)
            case ir.Objective():
                self.objective = self.linear(self.value(declared.value, scope))
            case ir.Constraint():
                left, right = (self.linear(self.value(side, scope)) for side in declared.body.operands)
                row, (relation,) = combined([(1, left), (-1, right)]), declared.body.operators
                limit = -row.pop(None, 0)
                row = {name: coefficient for name, coefficient in row.items() if coefficient}
                if row or not COMPARE[relation](0, limit):
                    ends = -math.inf if relation == "<=" else limit, math.inf if relation == ">=" else limit
                    self.rows[title] = row, *ends

    def run(self, domain, outer):
        found = [((), outer)]
        for binding in domain.bindings:
            found = [
                (key + members, scope | dict(zip(binding.names, members, strict=False)))
                for key, scope in found
                for members in self.tuples(binding.set, scope)
            ]
        return [(key, scope) for key, scope in found if not domain.where or self.value(domain.where, scope)]

    def tuples(self, node, scope):
        if isinstance(node, terms.Ref):
            return self.sets[node.name]
        low, high = self.value(node.low, scope), self.value(node.high, scope)
        if isinstance(low, Member) and isinstance(high, Member):
            return [(Member(low.set, k),) for k in range(low.position, high.position + 1)]
        return [(k,) for k in range(int(self.number(low)), int(self.number(high)) + 1)]

    def member(self, value, set):
        if isinstance(value, Member):
            return value
        if value in self.labels[set]:
            return Member(set, self.labels[set].index(value))
        return Member(set, int(value - self.number(Member(set, 0))))

    def number(self, value):
        if not isinstance(value, Member):
            return value
        labels = self.labels[value.set]
        if not all(isinstance(a, int) for a in labels) or any(b != a + 1 for a, b in pairwise(labels)):
            raise Fault("not a number")
        return labels[0] + value.position

    def linear(self, value):
        return value if isinstance(value, dict) else {None: self.number(value)}

    def total(self, signs, values):
        if any(isinstance(value, dict) for value in values):
            return combined(zip(signs, map(self.linear, values), strict=True))
        return sum(sign * self.number(value) for sign, value in zip(signs, values, strict=True))

    def comparable(self, values):
        sets = {value.set for value in values if isinstance(value, Member)}
        if len(sets) == 1 and all(isinstance(value, Member | str) for value in values):
            return [self.member(value, *sets) for value in values]
        return list(map(self.number, values))

    def entry(self, node, scope):
        declared = self.declared[node.name]
        values = [self.value(part, scope) for part in node.subscripts]
        sets = [name for binding in declared.domain.bindings for name in self.axes(binding.set)]
        key = tuple(self.member(v, s) if s else self.number(v) for v, s in zip(values, sets, strict=True))
        if key in self.values[node.name]:
            return self.values[node.name][key]
        opening = tuple(Member(m.set, 0) if m.set == "Periods" and m.position < 0 else m for m in key)
        if opening in self.values[node.name] and getattr(declared, "initial", None):
            names = [n for b in declared.domain.bindings for n in b.names or [None] * len(self.axes(b.set))]
            return self.value(declared.initial, dict(zip(names, key, strict=True)))
        raise Fault(f"{node.span.text} falls off")

    def axes(self, node):
        if isinstance(node, terms.Range):
            return [None]
        declared = self.declared[node.name]
        if declared.members:
            return [binding.set.name for binding in declared.domain.bindings]
        return [ref.name for ref in declared.within] or [node.name]

    def value(self, node, scope):
        match node:
            case terms.Constant():
                return node.value
            case terms.Ref():
                return scope[node.name] if node.name in scope else self.entry(node, scope)
            case terms.Add():
                first, *rest = values = [self.value(term, scope) for term in node.terms]
                if (
                    isinstance(first, Member)
                    and node.signs[0] > 0
                    and all(type(v) in (int, float) for v in rest)
                ):
                    return Member(first.set, first.position + int(self.total(node.signs[1:], rest)))
                return self.total(node.signs, values)
            case terms.Multiply():
                scale, varying = 1, None
                for sign, factor in zip(node.operators, node.factors, strict=True):
                    value = self.number(self.value(factor, scope))
                    if isinstance(value, dict):
                        varying = value
                    elif sign == "/" and not value:
                        raise Fault("division by zero")
                    else:
                        scale = scale * value if sign == "*" else scale / value
                return scale if varying is None else combined([(scale, varying)])
            case terms.If():
                return self.value(node.then if self.value(node.condition, scope) else node.otherwise, scope)
            case terms.Compare():
                values = self.comparable([self.value(operand, scope) for operand in node.operands])
                return all(
                    COMPARE[o](*pair) for o, pair in zip(node.operators, pairwise(values), strict=True)
                )
            case terms.In():
                key = [self.value(member, scope) for member in node.members]
                key = tuple(map(self.member, key, self.axes(node.set)))
                return (key in self.sets[node.set.name]) != node.negated
            case terms.Aggregate():
                values = [self.value(node.body, inner) for _, inner in self.run(node.domain, scope)]
                if node.function == "sum":
                    return self.total([1] * len(values), values)
                return self.extreme(node.function, values)
        return self.apply(node, scope)

    def extreme(self, function, values):
        if not values:
            raise Fault("over nothing")
        return (min if function == "min" else max)(self.comparable(values))

    def apply(self, node, scope):
        values = (self.value(argument, scope) for argument in node.arguments)
        match node.function:
            case "and" | "or":
                return (all if node.function == "and" else any)(values)
            case "not":
                return not next(values)
            case "min" | "max":
                return self.extreme(node.function, list(values))
            case "position":
                return next(values).position + 1
            case "size":
                return len(self.sets[node.arguments[0].name])
            case "first" | "last":
                return self.sets[node.arguments[0].name][0 if node.function == "first" else -1][0]
        return FUNCTIONS[node.function](*map(self.number, values))
