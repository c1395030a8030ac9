from cvxbudget.solving.search import search_plainly


def search_auto(best, clock, threads):
    return search_plainly(best, "highs", clock)
