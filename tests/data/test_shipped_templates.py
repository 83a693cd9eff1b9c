import numpy as np
import pytest

import lotsmith
from lotsmith.models import catalog
from lotsmith.tables.load import load_source
from lotsmith.tables.template import write_template


@pytest.mark.parametrize("name", catalog.shipped())
def test_a_filled_template_gives_the_same_problem_as_the_example(tmp_path, name):
    model = lotsmith.load(name)
    write_template(tmp_path / "a.xlsx", model._ir.inputs, load_source(model.example, model._ir.inputs))
    ours, theirs = (model.build(data)._compiled.program for data in (tmp_path / "a.xlsx", model.example))
    for part in ("cost", "lower", "upper", "integer", "row_lower", "row_upper"):
        np.testing.assert_allclose(getattr(ours, part), getattr(theirs, part), rtol=1e-14)
    assert abs(ours.matrix - theirs.matrix).max() < 1e-9
