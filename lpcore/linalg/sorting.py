"""Sorting without the GIL."""

from __future__ import annotations

from lpcore.arrays import Doubles, Ints


def swap(keys: Doubles, items: Ints, first: int, second: int) -> None:
    keys[first], keys[second] = keys[second], keys[first]
    items[first], items[second] = items[second], items[first]


def sort_by_key(keys: Doubles, items: Ints, count: int) -> None:
    """Sort `keys` upwards and move `items` with them. Not stable, but the same on every machine."""
    while count > 16:
        middle, last = count // 2, count - 1
        if keys[middle] < keys[0]:
            swap(keys, items, 0, middle)
        if keys[last] < keys[middle]:
            swap(keys, items, middle, last)
            if keys[middle] < keys[0]:
                swap(keys, items, 0, middle)
        pivot = keys[middle]
        left, right = 0, last
        while left <= right:
            while keys[left] < pivot:
                left += 1
            while keys[right] > pivot:
                right -= 1
            if left <= right:
                swap(keys, items, left, right)
                left += 1
                right -= 1
        # Recursing into the smaller part keeps the stack shallow.
        if right + 1 < count - left:
            sort_by_key(keys, items, right + 1)
            keys += left
            items += left
            count -= left
        else:
            sort_by_key(keys + left, items + left, count - left)
            count = right + 1
    for k in range(1, count):
        key, item = keys[k], items[k]
        place = k
        while place > 0 and keys[place - 1] > key:
            keys[place], items[place] = keys[place - 1], items[place - 1]
            place -= 1
        keys[place], items[place] = key, item
