import itertools

import pytest

import lotsmith
from support.shared import public_file

# A chair (item 1) takes two legs (item 2). Each has its own family.
FILE = """<NI : items>
2
<endp : end items>
1
<NT : periods>
3
<NK : machines>
1
<NF : families>
2
<BC : factor>
2.0
<hc[i] : holding>
3 1
<d[i,t] : demand>
1 2 1
0 0 0
<a[i,k] : time>
1
1
<c[k,t] : capacity>
9 7 5
<st[f,k] : setup time>
2
1
<r[i,j] : parts>
0 0
2 0
<pf[i,f] : families>
1 0
0 1
<ub[i,t] : lots>
4 4 4
8 8 8
"""


def built(tmp_path, text=FILE):
    (tmp_path / "shop.txt").write_text(text)
    return lotsmith.load("multilevel").build(tmp_path / "shop.txt")


def simulated(chairs, legs):
    cost = net = spare = 0
    for made, turned, due, room in zip(chairs, legs, (1, 2, 1), (9, 7, 5), strict=True):
        net, spare = net + made - due, spare + turned - 2 * made
        if spare < 0 or made + turned + 2 * (made > 0) + (turned > 0) > room:
            return float("inf")
        cost += 3 * max(net, 0) + 6 * max(-net, 0) + spare
    return cost


def test_the_optimum_is_that_of_brute_force(tmp_path):
    (tmp_path / "whole.lot").write_text(
        "model whole extends multilevel\n"
        "replace var make[i in Items, t in Periods] integer >= 0 <= largest_lot[i, t]"
    )
    built(tmp_path)
    result = lotsmith.load(tmp_path / "whole.lot").build(tmp_path / "shop.txt").solve(workers=1)
    plans = itertools.product(itertools.product(range(5), repeat=3), itertools.product(range(9), repeat=3))
    assert result.objective == pytest.approx(min(itertools.starmap(simulated, plans)))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("9 7 5", "9 7", r"shop.txt:21.*`c` has 2 values, not 3"),
        ("9 7 5", "9 7,5 5", r"shop.txt:22.*`7,5` is not a number"),
        ("<BC : factor>\n2.0\n", "", "`BC` is missing"),
        ("<BC : factor>", "<NT : again>", "`NT` is repeated"),
        ("<NT : periods>\n3", "<NT : periods>\n2.5", r"shop.txt:5.*`NT` is 2.5"),
        ("<endp : end items>\n1", "<endp : end items>\n3", "3 end items"),
    ],
)
def test_a_broken_file_is_refused(tmp_path, old, new, message):
    with pytest.raises(lotsmith.Error, match=message):
        built(tmp_path, FILE.replace(old, new))


def test_a_published_file_has_echelons(cli):
    status, out, _ = cli("check", "multilevel", public_file("multilsb/SET1_01.txt"))
    assert status == 0
    assert "176 binary" in out
    assert "30 in echelon form" in out


def with_lead_times(chairs, legs, opening=1, owed=1, on_the_way=2):
    """Legs take a period, and the last period's would come too late."""
    cost, net, spare = 0, -owed, opening
    ready = (on_the_way, *legs)
    for made, turned, arrived, due, room in zip(chairs, (*legs, 0), ready, (1, 2, 1), (9, 7, 5), strict=True):
        net, spare = net + made - due, spare + arrived - 2 * made
        if spare < 0 or made + turned + 2 * (made > 0) + (turned > 0) > room:
            return float("inf")
        cost += 3 * max(net, 0) + 6 * max(-net, 0) + spare
    return cost


@pytest.mark.parametrize("strategy", ["direct", "auto"])
def test_lead_times_and_opening_values_against_brute_force(tmp_path, strategy):
    built(tmp_path)
    model = lotsmith.parse(
        "model whole extends multilevel var lots[Items, Periods] integer >= 0 <= 8"
        " constraint whole[i in Items, t in Periods]: make[i, t] == lots[i, t]"
    )
    state = {"lead_time": [0, 1], "opening_stock": [0, 1], "opening_backlog": 1, "arrivals": {2: {1: 2}}}
    result = model.build(tmp_path / "shop.txt", state).solve(strategy=strategy, workers=1)
    plans = itertools.product(itertools.product(range(5), repeat=3), itertools.product(range(9), repeat=2))
    assert result.objective == pytest.approx(min(itertools.starmap(with_lead_times, plans)))


@pytest.mark.parametrize("leads", [{"leg": 1}, {"table": 1, "top": 2, "leg": 1}, 1])
def test_tightening_keeps_the_optimum_with_lead_times(leads):
    model = lotsmith.load("multilevel")
    state = {
        "lead_time": leads,
        "opening_stock": {"leg": 70, "top": 9, "seat": 5},
        "arrivals": {"top": {2: 8}},
    }
    problem = model.build(model.example, state)
    plain = problem.to_highs()
    plain.run()
    optimum = plain.getInfo().objective_function_value
    assert problem.solve(workers=1).objective == pytest.approx(optimum, rel=2e-4)
    assert problem.solve(strategy="relaxation", workers=1).bound <= optimum + 1e-6
