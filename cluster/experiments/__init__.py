"""`bnb experiment`: many solves from one config file, their record and a report. See `docs/guide/experiments.md`."""

__all__: list[str] = []
