"""The greatest flow through a network of pipes. The pipes with a shadow price form a cut of the same capacity."""

import bnb

pipes = {"SA": 11, "SB": 9, "AB": 3, "AC": 5, "BD": 10, "BC": 2, "DC": 4, "CT": 12, "DT": 8}
source, sink = "S", "T"

model = bnb.Model()
flow = {pipe: model.add_variable(pipe) for pipe in pipes}
limit = {pipe: model.add(flow[pipe] <= capacity) for pipe, capacity in pipes.items()}
for joint in sorted(set("".join(pipes)) - {source, sink}):
    arriving, leaving = (sum(flow[pipe] for pipe in pipes if pipe[end] == joint) for end in (1, 0))
    model.add(arriving == leaving, joint)
model.set_objective(sum(flow[pipe] for pipe in pipes if pipe[1] == sink), maximize=True)
result = model.solve()

cut = [pipe for pipe in pipes if result.dual(limit[pipe]) > 0.5]

print(f"Greatest flow: {result.objective:g}")
for pipe, capacity in pipes.items():
    print(f"  {pipe[0]} -> {pipe[1]} {result[flow[pipe]]:3g} of {capacity:2}{'  (cut)' if pipe in cut else ''}")
print(f"Every route crosses the cut, whose capacity is {sum(pipes[pipe] for pipe in cut)}.")
