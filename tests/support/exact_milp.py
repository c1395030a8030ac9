"""Branch and bound in rational arithmetic, for programs too wide in range to enumerate.

It imports nothing of ours.
"""

import heapq
import math
import operator
from fractions import Fraction


def best_vertex(gains, rows, limits):
    """Maximise gains·x over rows·x ≤ limits and x ≥ 0, by a dense two-phase simplex."""
    height, width = len(rows), len(gains)
    table = [
        [*map(Fraction, row), Fraction(-1), Fraction(limit)] for row, limit in zip(rows, limits)
    ]
    table += [
        [*(-Fraction(g) for g in gains), Fraction(0), Fraction(0)],
        [Fraction(0)] * width + [Fraction(1), Fraction(0)],
    ]
    basic, free = list(range(width, width + height)), [*range(width), -1]

    def pivot(row, column):
        inverse = 1 / table[row][column]
        for other in table:
            if other is not table[row] and other[column]:
                factor = other[column] * inverse
                other[:] = [a - factor * b for a, b in zip(other, table[row])]
                other[column] = -factor
        table[row][:] = [a * inverse for a in table[row]]
        table[row][column] = inverse
        basic[row], free[column] = free[column], basic[row]

    def climb(goal):
        while rising := [
            c for c in range(width + 1) if table[goal][c] < 0 and (free[c] >= 0 or goal > height)
        ]:
            column = min(rising, key=free.__getitem__)
            blocking = [r for r in range(height) if table[r][column] > 0]
            pivot(min(blocking, key=lambda r: (table[r][-1] / table[r][column], basic[r])), column)

    if height and min(limits) < 0:
        pivot(limits.index(min(limits)), width)
        climb(height + 1)
        if table[-1][-1] < 0:
            return None
        if -1 in basic:
            row = basic.index(-1)
            pivot(row, next(c for c in range(width + 1) if table[row][c]))
    climb(height)
    return table[height][-1], [table[basic.index(n)][-1] if n in basic else 0 for n in range(width)]


def best_counts(gains, rows, limits, most):
    """The optimum over whole counts from 0 to `most`. Gains are whole."""
    best, units = None, [[int(i == j) for j in range(len(gains))] for i in range(len(gains))]
    waiting = [(0, [0] * len(gains), list(most))]
    while waiting and (best is None or -waiting[0][0] >= best + 1):
        _, low, high = heapq.heappop(waiting)
        room = [limit - sum(map(operator.mul, row, low)) for row, limit in zip(rows, limits)]
        if found := best_vertex(gains, rows + units, room + list(map(operator.sub, high, low))):
            value, x = (
                found[0] + sum(map(operator.mul, gains, low)),
                list(map(operator.add, found[1], low)),
            )
            fractional = [n for n, count in enumerate(x) if count % 1]
            if not fractional:
                best = value if best is None else max(best, value)
                continue
            n = min(fractional, key=lambda n: high[n] - low[n])
            heapq.heappush(waiting, (-value, low, [*high[:n], math.floor(x[n]), *high[n + 1 :]]))
            heapq.heappush(waiting, (-value, [*low[:n], math.ceil(x[n]), *low[n + 1 :]], high))
    return best
