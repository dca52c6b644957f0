"""Cutting planes at the root. `bnb.cuts.loop.CutLoop` is the way in."""
