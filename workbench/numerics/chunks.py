"""Cut a long sweep into pieces, so that its arrays stay small whatever its length."""

# 16 MB of floats: enough to hide Python's cost for each piece, and small beside a laptop's memory.
NUMBERS_PER_CHUNK = 2**21


def chunks(count: int, cost_each: int) -> list[slice]:
    """Slices that cover range(count), each of about `NUMBERS_PER_CHUNK` numbers.

    `cost_each` is how many numbers one item needs. A slice holds at least one item.

    >>> chunks(5, cost_each=2**20)
    [slice(0, 2, None), slice(2, 4, None), slice(4, 5, None)]
    """
    size = max(1, NUMBERS_PER_CHUNK // max(1, cost_each))
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]
