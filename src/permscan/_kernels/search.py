"""The two searches: restarted climbs ("las"), and climbs mixed with tabu walks ("deep")."""

from typing import NamedTuple

from .climb import choose_random, climb, half_step, want_favourites, want_random
from .jit import Array, inlined, pasted
from .lanes import bracket, sum_marked, tire
from .sides import Side, clear, copy

# Tuned on simulated noise and on expression data; docs/search.md has the comparison.
DEEP_BUDGET = 12  # a batch of climbs costs 1, a walk 2
ROUNDS_PER_RESTART = 3.7  # the length of a walk, for a square block
TURNOVER = 0.36  # the share of rows plus the share of columns that a round should swap


class Goal(NamedTuple):
    """What to look for, and when to give up early."""

    m: int
    n: int
    restarts: int
    lowest_key: int
    enough: int  # a sum that settles the question
    interrupted: Array  # one flag, set by another thread


@inlined
def _finished(best: int, goal: Goal) -> bool:
    return bool(best >= goal.enough or goal.interrupted[0])


@inlined
def _keep_better(rows: Side, cols: Side, found: int, best: int) -> int:
    if found > best:
        copy(rows.chosen, rows.best)
        copy(cols.chosen, cols.best)
    return max(found, best)


@pasted
def _restart(
    rows: Side, cols: Side, goal: Goal, climbs: int, mixed: bool, best: int, stream: Array
) -> tuple[int, int]:
    """Climb from random columns or, if `mixed`, every other time from a strong row's.

    Returns the best sum of these climbs, and the best so far.
    """
    top = 0
    for i in range(climbs):
        if mixed and i % 2 == 1:
            want_favourites(rows, cols, goal.n, stream)
        else:
            want_random(cols, goal.n, stream)
        found = climb(rows, cols, goal.m, goal.n)
        top, best = max(top, found), _keep_better(rows, cols, found, best)
        if _finished(best, goal):
            break
    return top, best


@pasted
def walk(rows: Side, cols: Side, goal: Goal, rounds: int, toll: int) -> tuple[int, int]:
    """Climb from the wanted columns, walk on, then climb from the best block seen.

    Every round the chosen lines tire: each of their cells pays a toll, which then fades by half
    a round. So the block keeps shedding its weakest lines, and does not take them straight back.
    The toll tunes itself to a steady turnover, which frees the walk from the data's units.
    Returns the sum reached, and the toll for the next walk (-1 asks for a first guess).
    """
    m, n = goal.m, goal.n
    top = climb(rows, cols, m, n)
    copy(cols.chosen, cols.saved)
    if toll < 0:  # about what it takes to shed the weakest column
        worst_in, best_out = bracket(cols.sums, cols.chosen)
        toll = (worst_in - best_out) // m

    clear(rows.fatigue)
    clear(cols.fatigue)
    for _ in range(rounds):
        toll = min(toll, (goal.lowest_key - 1) // 2)  # real sums must stay above the padding's 0
        tire(rows.sums, rows.fatigue, rows.chosen, toll * n)
        tire(cols.sums, cols.fatigue, cols.chosen, toll * m)
        turnover = half_step(rows, cols, m) / m + half_step(cols, rows, n) / n
        if turnover < TURNOVER:
            toll += toll // (16 if turnover else 4) + 1
        elif toll > 0:
            toll -= toll // 16 + 1

        total = sum_marked(cols.sums, cols.chosen) + sum_marked(cols.fatigue, cols.chosen)
        if total > top:
            top = total
            copy(cols.chosen, cols.saved)
        if _finished(top, goal):
            break
    copy(cols.saved, cols.wanted)
    return climb(rows, cols, m, n), toll


@pasted
def _deep(rows: Side, cols: Side, goal: Goal, stream: Array) -> int:
    """Spend a fixed budget on walks or on batches of climbs, whichever has averaged higher.

    Walks win on noise and faint blocks. Fresh climbs win on strongly correlated data, whose few
    basins are too deep to walk out of.
    """
    squareness = max(4 * goal.m * goal.n / (goal.m + goal.n) ** 2, 1 / 3)  # thin: less to explore
    rounds = int(ROUNDS_PER_RESTART * goal.restarts * squareness)
    best, toll = 0, -1
    batches = walks = 0
    batch_total = walk_total = 0.0
    while batches + 2 * walks < DEEP_BUDGET and not _finished(best, goal):
        if batches == 0 or batch_total * walks > walk_total * batches:
            found, best = _restart(rows, cols, goal, (goal.restarts + 1) // 2, True, best, stream)
            batches, batch_total = batches + 1, batch_total + found
        else:
            want_random(cols, goal.n, stream)
            found, toll = walk(rows, cols, goal, rounds, toll)
            best = _keep_better(rows, cols, found, best)
            walks, walk_total = walks + 1, walk_total + found
    return best


@pasted
def search(rows: Side, cols: Side, goal: Goal, deep: bool, stream: Array) -> int:
    """Leave the best block found in `rows.best` and `cols.best`, and return its sum of keys."""
    choose_random(rows, goal.m, stream)
    choose_random(cols, goal.n, stream)
    if deep:
        return _deep(rows, cols, goal, stream)
    return _restart(rows, cols, goal, goal.restarts, False, 0, stream)[1]
