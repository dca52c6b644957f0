"""Which power plants run in which hour, modelled in PyPSA. It needs the package `pypsa`."""

import pypsa

import bnb.interfaces.linopy  # noqa: F401  (registers the solver)

demand = [300, 520, 760, 410, 180, 640]
plants = {
    "coal": {"p_nom": 500, "p_min_pu": 0.5, "marginal_cost": 20, "start_up_cost": 4000, "min_up_time": 3},
    "gas": {"p_nom": 300, "p_min_pu": 0.3, "marginal_cost": 45, "start_up_cost": 900, "min_up_time": 2},
    "oil": {"p_nom": 200, "p_min_pu": 0.1, "marginal_cost": 90, "start_up_cost": 100, "min_up_time": 1},
}

network = pypsa.Network()
network.set_snapshots(range(len(demand)))
network.add("Carrier", "AC")
network.add("Bus", "town")
network.add("Load", "demand", bus="town", p_set=demand)
for name, plant in plants.items():
    network.add("Generator", name, bus="town", committable=True, up_time_before=0, **plant)

# With `sensitivity`, the duals are those of the LP that remains once the plants are committed.
status, condition = network.optimize(solver_name="bnb", solver_options={"gap": 0, "sensitivity": True})

table = network.generators_t.p.assign(price=network.buses_t.marginal_price["town"])
print(f"{condition}: the day costs {network.objective:g}")
print(table.to_string())
