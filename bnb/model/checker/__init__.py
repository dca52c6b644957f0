"""Check proofs, LP certificates and solutions in exact arithmetic. Of the solver, this uses only the file readers."""

from bnb.model.checker.files import Verification, verify

__all__ = ["Verification", "verify"]
