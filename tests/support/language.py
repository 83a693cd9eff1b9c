"""Short ways to compile a model's text and to read the result by name."""

import lotsmith


def compiled(text, data=None):
    return lotsmith.parse(text).build(data or {})._compiled


def optimum(text, data=None):
    """HiGHS's optimum of the compiled model, with no strategy or repair between; None if it is infeasible."""
    highs = lotsmith.parse(text).build(data or {}).to_highs()
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.run()
    status = highs.getModelStatus().name
    assert status in ("kOptimal", "kInfeasible")
    return highs.getInfo().objective_function_value if status == "kOptimal" else None


def by_name(problem, matrix, row):
    entries = slice(*matrix.indptr[row : row + 2])
    return dict(zip(map(problem.column_name, matrix.indices[entries]), matrix.data[entries], strict=True))


def rows_of(problem):
    """Each row's name, with its coefficients by column name and its two limits."""
    program = problem.program
    return {
        problem.row_name(row): (
            by_name(problem, program.matrix, row),
            program.row_lower[row],
            program.row_upper[row],
        )
        for row in range(program.rows)
    }
