"""Finish a project as early as possible. The precedences with a shadow price form the critical path.

python examples/project_schedule.py [PICTURE]
"""

import sys

import bnb

tasks = {  # days, and what must be finished first
    "foundation": (5, []),
    "walls": (8, ["foundation"]),
    "drains": (4, ["foundation"]),
    "roof": (6, ["walls"]),
    "wiring": (3, ["walls"]),
    "plumbing": (5, ["walls", "drains"]),
    "plaster": (4, ["roof", "wiring", "plumbing"]),
    "garden": (7, ["drains"]),
    "handover": (1, ["plaster", "garden"]),
}

model = bnb.Model()
start = {task: model.add_variable(task) for task in tasks}
waits = {
    (first, task): model.add(start[task] - start[first] >= tasks[first][0])
    for task, (_, before) in tasks.items()
    for first in before
}
model.set_objective(start["handover"] + tasks["handover"][0])
result = model.solve()
critical = {task for pair, row in waits.items() if result.dual(row) > 0.5 for task in pair}

# With the end fixed, pushing every start one way and then the other gives each task's leeway.
start["handover"].upper = result[start["handover"]]
model.set_objective(sum(start.values()))
earliest = model.solve().solution
model.set_objective(sum(start.values()), maximize=True)
latest = model.solve().solution

print(f"The project takes {result.objective:g} days.")
print("Critical path:", " -> ".join(sorted(critical, key=earliest.get)), end="\n\n")
for task in tasks:
    print(f"{task:11} starts on day {earliest[task]:2g}, and may slip by {latest[task] - earliest[task]:g}")

if len(sys.argv) > 1:
    import matplotlib.pyplot as plt

    plt.figure(figsize=(6.5, 3.4), layout="constrained")
    for task, (days, _) in tasks.items():
        plt.barh(task, latest[task] - earliest[task], left=earliest[task] + days, color="0.88")
        plt.barh(task, days, left=earliest[task], color="tab:red" if task in critical else "tab:blue")
    plt.gca().set(xlabel="day", title="Critical tasks in red, leeway in grey")
    plt.gca().invert_yaxis()
    plt.savefig(sys.argv[1])
