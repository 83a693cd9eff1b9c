"""Every number that steers `auto`. None bears on whether a plan or a bound is true."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """A subproblem is what one step re-solves, and a stall is a subproblem that gave no better plan."""

    # Which route a model takes.
    tiny_integers: int = 50  # With so few, the solver alone is likely done before a second worker starts.
    tiny_seconds: float = 0.5  # What the solver gets on such a model before anything else is tried.
    small_integers: int = 300  # With so few, the solver may soon finish the full model,
    small_stalls: int = 2  # so a single worker turns to it after this many stalls.
    priced_patience: int = 4  # After column generation it waits for this many times `stall_limit`.

    # The feasibility phase.
    dive_seconds: float = 1.5  # For the first dive, at most.
    planless_seconds: float = 2.0  # For relax-and-fix on a light model, before elastic repair takes over.
    first_turn_seconds: float = 0.7  # The solver's first turn on the full model,
    repair_turns: float = 4.0  # after which elastic repair has this many times as long.
    turn_growth: float = 2.0  # From each round of turns to the next.
    repair_seconds: float = 0.25  # For each of its subproblems,
    repair_gap: float = 0.02  # which are solved to this gap.
    repair_cost_weight: float = 0.01  # Of the mean slack: the weight of the dearest column's own cost.
    repair_lag: float = 0.5  # Half widths from a window to its broken row, on average; again for each stall.
    repair_stalls: int = 2  # From this many stalls on, each multiplies the broken rows' weights
    repair_growth: float = 1.5  # by this.

    # Rounding the relaxation.
    lp_columns: int = 100_000  # Beyond this, sizing a plan's lots again by LP takes longer than it is worth.
    rounding_tries: int = 4  # Each prices again, with more capacity kept back for the setups.
    rounding_margin: float = 1.2  # The capacity kept back, as a multiple of the overload so far.
    repricing_share: float = 0.25  # Of the time left, for each of those tries.

    # Passes of relax-and-fix.
    unguided_gap: float = 0.3  # If rounding leaves a wider one, annealing on the setups takes their place.
    window_integers: int = 12  # In a window of the first pass.
    window_growth: float = 0.5  # From each pass to the next.
    priced_windows: int = 16  # The most windows after column generation, when all sizes take equally long.
    lookahead: int = 2  # Periods around a window that stay free, at least.
    pass_share: float = 0.5  # Of the time left: the limit of a pass, which is paced for half of that.
    cheap_pass_share: float = 0.07  # A pass quicker than this share of the time left is followed by another,
    quick_pass_seconds: float = 0.3  # if it gave the best plan or took less than this.

    # Adaptive large neighbourhood search (ALNS).
    first_size: int = 60  # Integers in a first subproblem, at most,
    first_size_share: float = 0.125  # and this share of them all,
    first_size_least: int = 10  # but no fewer than this.
    first_used: int = (
        10  # Where few integers are non-zero, as with arcs, it grows to hold this many that are.
    )
    least_size: int = 4  # No subproblem shrinks below this.
    first_seconds: float = 0.4  # The time limit of a subproblem,
    seconds_growth: float = 1.3  # which grows by this factor
    stall_limit: int = 12  # after this many stalls in a row. The search then counts as stalled.
    shrink_improved: float = 0.85  # Factors on the size: the solver timed out with a better plan;
    shrink_stalled: float = 0.75  # it timed out with none;
    grow_stalled: float = 1.1  # it finished with none;
    grow_quick: float = 1.3  # it finished within
    quick_share: float = 0.25  # this share of its time limit.
    size_coupling: float = 0.5  # The power of that factor for the size with the other number of continuous.
    score_decay: float = 0.85  # Of an operator's gain and time, with each use.
    exploration: float = (
        0.5  # Times the mean gain per second: added to each weight, and again for each stall.
    )

    # The destroy operators.
    split_window_chance: float = 0.25  # Of two windows in place of one.
    least_periods: int = 3  # In a window that is crossed with another choice.
    width_powers: tuple[float, float] = (0.2, 0.85)  # Its width is the least, to a power drawn in this range.
    member_powers: tuple[float, ...] = (0.0, 1.0, 2.0)  # Members are drawn by disagreement to such a power,
    member_chances: tuple[float, ...] = (0.2, 0.4, 0.4)  # which is drawn with these chances.
    member_least_weight: float = 0.02  # Of the mean weight, so that any member can be drawn.
    unindexed_share: float = 0.3  # Integers that lack the set are all freed, up to this share of the size.
    reduced_cost_weight: float = 0.2  # In a column's disagreement, beside its distance from the LP's value.
    zero_weight: float = 0.1  # With no LP: the disagreement of a column at zero. Others have 1 more.
    disputed_width_power: float = 0.7  # Widens the window from which disputed integers are taken.
    disputed_noise: float = 0.5  # The standard deviation added to the logarithm of their disagreement.
    disputed_margin: float = 1.5  # In half widths: how far from its centre their continuous columns are free.
    walk_entries: int = 300_000  # The most non-zeros for the constraint-graph operator, which visits all.
    walk_noise: float = 0.7  # The sigma of the log-normal factor on the length of its edges.
    walk_zero_penalty: float = 2.0  # On the edges into a column that is zero in the plan.
    walk_least_weight: float = 0.01  # Added to the disagreement by which its first column is drawn.

    # Iterated local search.
    perturb_stalls: int = 6  # It begins after this many stalls,
    perturb_gap: float = 0.02  # if the gap is above this,
    steps_between: int = 2  # and the best plan gets this many subproblems between two perturbations.
    perturb_subproblems: int = 6  # Solved with a penalty on the setups that are on.
    perturb_penalty: float = 15.0  # The largest penalty, as a multiple of the gap per setup.
    descent_seconds: float = 0.07  # For each subproblem. Many small ones descend faster than few large ones.
    descent_stalls: int = 10  # End the descent from a perturbed plan.

    # The bound by decomposition in time, on the first worker.
    decomposition_gap: float = 0.15  # It is tried if the gap is above this,
    decomposition_share: float = 0.22  # for this share of the time left; twice that beside other workers.

    # Models with sequences, on the first worker. The others anneal all the time.
    glance_entries: int = 3000  # Non-zeros. Up to here the solver first gets the model,
    glance_seconds: float = 1.0  # for so long.
    provable_entries: int = 12_000  # Up to here, branch and bound is likely to end with a proof.
    bound_share: float = 0.1  # Of the time left, for the relaxation of a larger model,
    interior_share: float = 0.25  # for a second try by an interior-point method,
    early_share: float = 0.3  # for a first round of annealing,
    late_share: float = 0.93  # and for the second. Sub-MIPs follow each round,
    polish_stalls: int = 3  # until so many in a row bring nothing,
    strong_stalls: int = 36  # or so many,
    strong_gap: float = 0.03  # where the bound is this near.

    # How branch and bound on the full model shares its core with ALNS.
    trial_share: float = 0.1  # Of the time, in which the solver is left alone,
    trial_seconds: float = 0.5  # and at least this long.
    share_while_improving: float = 0.1  # The solver's share from then on, while ALNS finds better plans,
    share_when_stalled: float = 0.25  # and once it has stalled. It has all while a proof is in prospect:
    pace_discount: float = 0.5  # bounds rise ever more slowly, so this much of the pace is counted on,
    pace_reach: float = 6.0  # for at most this many times the solver's time so far.
    stalled_reach: float = 2.0  # Once ALNS has stalled, a proof within this many times the time left will do.
    longest_pause: float = 3.0  # Seconds.


TUNING = Tuning()
