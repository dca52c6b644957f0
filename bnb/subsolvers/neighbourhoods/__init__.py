"""Large-neighbourhood search: fix most integer columns, and solve what is left as a small MILP."""
