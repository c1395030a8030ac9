from cvxbudget.solving.engine import Search


def solve_uncertain(problem, run):
    return Search(problem, run).result()
