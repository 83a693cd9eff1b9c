"""A plug-in and a backend that were written against the first release keep working."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import lotsmith

FILES = Path(__file__).parent / "files"
TOUR = "tour(count=2, share=0.25, loud=true, word=hi, way=b, iterations=3)"


@pytest.mark.parametrize(
    ("model", "strategy", "workers"),
    [("clsp", TOUR, 1), ("clsp", TOUR, 2), ("jobshop", "shop_tour", 1), ("clsp", "team(agent)", 1)],
)
def test_a_plug_in_with_every_documented_member(model, strategy, workers):
    problem = lotsmith.load(model).build()
    result = problem.solve(strategy=strategy, plugins=[FILES / "plugin.py"], workers=workers)
    assert "the tour is complete" in result.notes, result.notes
    assert result.stopped_by != "failure"


SOLVES = """
import json, lotsmith
def solved(model, solver, strategy):
    result = lotsmith.load(model).build().solve(
        solver=solver, strategy=strategy, workers=1, solver_options={"presolve": True}
    )
    return [result.status, round(result.objective, 3), [note for note in result.notes if "fail" in note]]
try:
    lotsmith.parse("model m var forbidden >= 0 minimize c: forbidden").build().solve(solver="old_full")
except lotsmith.UsageError as error:
    print(json.dumps([error.message, *(solved(*case) for case in json.loads(input()))]))
"""


def test_backends_with_every_member_and_with_the_fewest(tmp_path):
    shutil.copy(FILES / "old_backend.py", tmp_path)
    (tmp_path / "old-1.dist-info").mkdir()
    (tmp_path / "old-1.dist-info/METADATA").write_text("Metadata-Version: 2.1\nName: old\nVersion: 1\n")
    (tmp_path / "old-1.dist-info/entry_points.txt").write_text(
        "[lotsmith.backends]\nold_plain = old_backend:Plain\nold_full = old_backend:full\n"
    )
    cases = [
        ("clsp", "old_plain", "auto"),
        ("jobshop", "old_plain", "direct"),
        ("clsp", "old_full", "auto"),
        ("clsp", "old_full", "relax_and_fix then fix_and_optimize(iterations=2) then direct"),
        ("clsp", "old_full", "tabu(iterations=3) then direct"),
    ]
    path = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))
    done = subprocess.run(
        [sys.executable, "-c", SOLVES],
        input=json.dumps(cases),
        capture_output=True,
        text=True,
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": path},
    )
    assert done.returncode == 0, done.stderr
    expected = [["optimal", {"clsp": 1355, "jobshop": 21}[model], []] for model, _, _ in cases]
    assert json.loads(done.stdout) == ["old_full cannot take `forbidden`", *expected]
