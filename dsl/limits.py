"""The limits on a model. Past one comes a refusal, before the memory is taken."""

CHARACTERS = 2_000_000  # In one model file.
NESTING = 100  # Expressions or strategies inside one another.
INDICES = 32  # In use at one place; also the places in a tuple.
BASES = 50  # Files in a chain of `extends`.
TUPLES = 50_000_000  # In one domain; also the columns, and the rows, of a full model.
TERMS = 200_000_000  # Coefficients in a full model.
ARCS = 100_000_000  # Ordered pairs of tasks in the groups that `next` asks about.
VALUES = 500_000_000  # Of all parameters together.
COMBINATIONS = 1_000_000_000  # Tuples that one `where` tests, or one sum of data adds up, a part at a time.
CASES = 256  # That the `and`s and `or`s of one constraint multiply out to.
ERRORS = 20  # Reported together.

# Solvers drop smaller coefficients without a word, refuse larger ones, and read larger bounds as infinite.
SMALLEST = 1e-9
LARGEST = 1e15
INFINITE = 1e20
