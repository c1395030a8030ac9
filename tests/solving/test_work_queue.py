"""The queue of the front's gaps."""

import pytest

from cvxbudget.solving.clock import Clock
from cvxbudget.solving.work_queue import WorkQueue


def test_items_are_worked_by_priority_until_there_are_enough():
    seen = []
    queue = WorkQueue(Clock(), lambda: len(seen) == 3)
    for priority in (3, 1, 4, 2):
        queue.put(f"item {priority}", priority)
    queue.run(seen.append, workers=1)
    assert seen == ["item 1", "item 2", "item 3"] and not queue.is_empty


@pytest.mark.parametrize("workers", [1, 4])
def test_work_that_adds_work_is_all_done_once(workers):
    leaves, queue = [], WorkQueue(Clock(60), lambda: False)

    def halve(numbers):
        if len(numbers) == 1:
            leaves.extend(numbers)
        else:
            queue.put(numbers[::2], 0)
            queue.put(numbers[1::2], 0)

    queue.put(range(100), 0)
    queue.run(halve, workers)
    assert sorted(leaves) == list(range(100)) and queue.is_empty


def test_an_error_in_one_item_ends_every_worker_and_is_raised():
    queue = WorkQueue(Clock(), lambda: False)

    def work(item):
        queue.put(item + 1, 0)
        if item == 20:
            raise ZeroDivisionError

    queue.put(0, 0)
    with pytest.raises(ZeroDivisionError):
        queue.run(work, workers=3)
