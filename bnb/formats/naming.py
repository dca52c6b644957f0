"""Names for what has none, or has one that is taken."""


def make_unique(names: list[str], prefix: str) -> list[str]:
    """Keep the first use of each name. An empty one becomes `prefix` and its number; a repeat gets `_2`, `_3`, ..."""
    taken = set(names)
    if len(taken) == len(names) and "" not in taken:
        return names
    uses: dict[str, int] = {}
    unique = []
    for number, given in enumerate(names, 1):
        name = stem = given or f"{prefix}{number}"
        if not given or given in uses:
            while name in taken:
                uses[stem] = uses.get(stem, 1) + 1
                name = f"{stem}_{uses[stem]}"
            taken.add(name)
        uses.setdefault(name, 1)
        unique.append(name)
    return unique
