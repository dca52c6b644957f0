"""Cutting planes at the root. `bnb.engine.cuts.loop.CutLoop` is the way in."""
