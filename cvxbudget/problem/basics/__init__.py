"""Exact numbers, linear expressions, statuses and wording. They know nothing of budgets."""
