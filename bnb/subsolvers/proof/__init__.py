"""Proof mode: a search on the model as written, whose every step is recorded in VIPR 1.0. See `docs/proofs.md`."""
