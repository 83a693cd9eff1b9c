"""The formulation as LaTeX."""

import re
import subprocess

import pytest

import lotsmith
from lotsmith.models import catalog
from support import schedules
from support.shared import program

AWKWARD = (
    r"""
model awkward "=1+1 <script> a_b & 100% [red] 007 \input{x} $ # ~ ^ produção Привет 漢"
set Itens "] \\ % }"
horizon Períodos
set Slots = 1..size(Itens)
set Pairs = {(a, b) for a in Itens, b in Itens where a != b and not (a == "x_1 & y" or b == "%")}
param α >= 0 <= 1 default 1e-3 "a share, in %"
param preço_médio[Itens] default 1.5e7
param 量[Itens] integer
param w[i in Itens] = floor(sqrt(abs(量[i])) / 2) ^ 2 + mod(position(i), 2) - ceil(-α)
check sane[i in Itens]: 0 <= w[i] < 10 or i in Itens
var x_1[Itens, Períodos] >= -5 <= 5 initial 0
var alpha binary
var free
task job[i in Itens] lasts w[i] + 1
let spread[t in Períodos] = max(x_1[i, t] for i in Itens) - min(x_1[i, t] for i in Itens)
maximize lucro: -sum(spread[t] + abs(x_1[i, t] - x_1[i, t-1]) for i in Itens, t in Períodos) + free / (1 + α)
constraint one: no_overlap(job[i] for i in Itens)
constraint on[(a, b) in Pairs]: alpha implies start(job[a]) >= end(job[b])
constraint window[s in Slots]: sum(u * free for u in 1..s) <= (if s == 1 then 2 else 3)
    + (if s > 2 then w[first(Itens)] else 0)
constraint long: """
    + " + ".join(f"{k} * α * free" for k in range(2, 60))
    + " <= 1"
)


def formulas(text):
    tex = lotsmith.parse(text).to_latex() if "\n" in text else lotsmith.load(text).to_latex()
    found = re.findall(r"(?ms)^% (\w+)\n\\formula(.*?)(?=^%|^$)", tex)
    return {name: re.sub(r"\\penalty\d+|\\,|\s", "", body) for name, body in reversed(found)}


def compiled(tex, folder):
    (folder / "model.tex").write_text(tex, encoding="ascii")
    command = [program("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "model"]
    done = subprocess.run(command, cwd=folder, capture_output=True, encoding="latin-1", timeout=300)
    assert done.returncode == 0, done.stdout[-1500:]
    log = (folder / "model.log").read_text(encoding="latin-1")
    assert not re.findall(r"Overfull \\hbox.*|Missing character.*", log)
    return folder / "model.pdf"


@pytest.mark.parametrize("name", catalog.shipped())
def test_every_shipped_model_compiles_and_fits_the_page(name, cli, tmp_path):
    assert cli("export", name, "--output", "out.tex")[0] == 0
    assert compiled((tmp_path / "out.tex").read_text(), tmp_path).stat().st_size > 10_000


def test_awkward_names_and_formulas_compile_and_text_stays_text(tmp_path):
    pdf = compiled(lotsmith.parse(AWKWARD).to_latex(), tmp_path)
    text = subprocess.run([program("pdftotext"), pdf, "-"], capture_output=True, encoding="utf-8").stdout
    assert all(each in text for each in ["=1+1", "<script>", "& 100%", "[red]", "007", "x_1"])


def test_the_lot_sizing_model_reads_as_in_a_paper():
    found = formulas("clsp")
    assert "s_{i,t-1}+x_{it}=d_{it}+s_{it}" in found["balance"]
    assert r"\foralli\in\mathcal{I},\t\in\mathcal{T}" in found["balance"]
    assert r"y_{it}=0\impliesx_{it}\le0" in found["needs_setup"]
    assert r"y_{it}\in\{0,1\}" in found["setup"]


@pytest.mark.parametrize(
    ("written", "printed"),
    [
        ("x - (y - 1)", "x-(y-1)"),
        ("(a + b) * x", "(a+b)x"),
        ("-(x + y)", "-(x+y)"),
        ("2 * 3 * x", r"2\cdot3x"),
        ("a / b * x", r"\frac{a}{b}x"),
        ("x / (a * b)", r"\frac{x}{ab}"),
        ("(-a) ^ 2 * x", "(-a)^{2}x"),
        ("sum(x + k for k in 1..3) * a", r"\biggl(\sum_{k=1}^{3}(x+k)\biggr)a"),
        ("y + (if a > b then x - y else 0)", r"y+\mathbf{1}[a>b](x-y)"),
    ],
)
def test_brackets_keep_the_meaning(written, printed):
    text = f"model m\nparam a\nparam b\nvar x\nvar y\nminimize z: x\nconstraint c: {written} <= 0"
    assert "{" + printed + r"\le0}" in formulas(text)["c"]


@pytest.mark.parametrize("name", catalog.shipped())
def test_each_name_has_a_symbol_of_its_own_in_the_table(name):
    model = lotsmith.load(name)
    rows = re.findall(r"(?m)^\$(.*?)\$ & \\texttt\{(.*?)\} &", model.to_latex())
    names = {each.replace(r"\char95\allowbreak{}", "_") for _, each in rows}
    assert {each.name for each in model._ir.inputs} <= names
    assert len({symbol.partition("_{")[0] for symbol, _ in rows}) == len(rows)


def test_choices_sequences_logic_and_objectives_in_order(tmp_path):
    text = schedules.FLEXIBLE.replace(
        "constraint machine[",
        "then maximize gain: piecewise(fees, (0, 0), (k, 2 * k) for k in 1..3)\n"
        "constraint crew: cumulative((2 * job[j] for j in Jobs), way[1, 1]) <= 3 or fees == 0\n"
        "constraint machine[",
    )
    found = formulas(text)
    assert found["gain"].startswith(r"{thenmax.}{\operatorname{piecewise}") and "(0,0)" in found["gain"]
    assert r"\operatorname{oneof}" in found["job"] and "ifpresent" in found["job"]
    assert r"\text{machine}_{m})=1\implies" in found["warm_up"]
    assert r"\operatorname{next}" in found["never"] and ")=0}" in found["never"]
    assert r"\operatorname{cumulative}" in found["crew"] and r"\text{or}" in found["crew"]
    compiled(lotsmith.parse(text).to_latex(), tmp_path)
