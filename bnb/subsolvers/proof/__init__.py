"""Proof mode: a search on the model as written, with every step recorded in VIPR 1.0. See `docs/guide/proofs.md`."""
