"""The sum over all states."""

from typing import Any

from reliabdd.checks.arithmetic import Arithmetic, Budget
from reliabdd.checks.truth import working_states
from reliabdd.model.description import Description

MOST_COMPONENTS = 24


def truth_table(description: Description, budget: Budget) -> int:
    """Bit s says whether the system works when the components with a bit in s do."""
    n = len(description.inventory.names)
    if n > MOST_COMPONENTS:
        budget.refuse(f"{n:,} components have 2^{n} states, and it takes {MOST_COMPONENTS} at most")
    low = min(n, 16)
    every = (1 << 2**low) - 1
    columns: list[int] = []
    for i in range(low):
        columns = [column | column << 2**i for column in columns] + [((1 << 2**i) - 1) << 2**i]
    table = 0
    for high in range(2 ** (n - low)):  # in blocks, which bounds the memory
        budget.check()
        fixed = [every * (high >> i & 1) for i in range(n - low)]
        table |= working_states(description.root, description.inventory.index, columns + fixed, every) << (high << low)
    return table


def table_probability(table: int, numbers: Arithmetic, budget: Budget) -> Any:
    """Halve the table for each component in turn, adding up the weights of equal halves."""
    weights = {table: numbers.one}
    for i, p in reversed(list(enumerate(numbers.works))):
        halves: dict[int, Any] = {}
        for part, weight in weights.items():
            budget.check()
            for half, chance in ((part & (1 << 2**i) - 1, 1 - p), (part >> 2**i, p)):
                halves[half] = halves.get(half, 0) + weight * chance
        weights = halves
    return weights.get(1, numbers.one - 1)
