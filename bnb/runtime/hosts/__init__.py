"""A tree of drivers: each host has a driver of its own, which is a worker to the top driver.

A host's driver has two ways to work. It *relays* the top driver's tasks to single workers, which serves every kind of
search. Or it is *commissioned* with a part of the tree, keeps those nodes, and makes the tasks itself.
"""
