"""Cutting rolls to order by column generation: the master LP gains one pattern at a time, and is solved again."""

import bnb

roll = 100
orders = {45: 97, 36: 610, 31: 395, 14: 211}  # how many pieces of each width

master = bnb.Model(name="rolls")
first = master.add_variables(index=orders, name="plain", cost=1)
filled = master.add(first * {width: roll // width for width in orders} >= orders, "order")
patterns = {first[width]: {width: roll // width} for width in orders}

pricing = bnb.Model(name="pattern", maximize=True)
pieces = pricing.add_variables(index=orders, name="pieces", integer=True)
pricing.add(pieces @ {width: width for width in orders} <= roll)

while True:
    relaxed = master.solve()
    pieces.cost = relaxed.dual(filled)
    best = pricing.solve(gap=0, workers=1)
    if best.objective <= 1 + 1e-9:  # no pattern is worth more than the roll that it takes
        break
    pattern = {width: round(count) for width, count in best[pieces].items() if count}
    patterns[master.add_variable(cost=1, column={filled: pattern})] = pattern

# Whole numbers of these patterns need not be the best plan, but the LP's bound says how near it is.
master.variables.integer = True
result = master.solve()
plan = [(round(result[uses]), pattern) for uses, pattern in patterns.items() if result[uses]]

print(f"{result.objective:g} rolls; no plan can do with less than {relaxed.objective:.3f}")
for count, pattern in plan:
    print(f"{count:3} cut as {' + '.join(f'{number} x {width}' for width, number in pattern.items())}")
