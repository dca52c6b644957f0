"""`bnb.verify`: tell what kind of evidence a file holds, and check it."""

import gzip
import json
import os
import re
import zlib
from dataclasses import dataclass
from fractions import Fraction
from typing import IO, Literal, cast

from gmpy2 import mpq

from bnb.errors import InputError
from bnb.model import Model
from bnb.model.checker.answers import Answers
from bnb.model.checker.constraints import ZERO, as_written
from bnb.model.checker.statement import check_statement
from bnb.model.checker.vipr import Proof
from bnb.model.checker.words import Invalid
from bnb.model.formats import read, read_solution_file

Kind = Literal["proof", "result", "solution"]
HEAD_BYTES = 4096
_PROOF = re.compile(rb"\s*(%|VER\s+\S+\s+(%|VAR\b))")


@dataclass(frozen=True, kw_only=True)
class Verification:
    """What `verify` has found. `message` says what is shown, or the first step that fails.

    After a valid proof of a range, the optimum lies from `lower` to `upper`, where None is no limit.
    """

    valid: bool
    kind: Kind
    message: str
    infeasible: bool = False
    lower: Fraction | None = None
    upper: Fraction | None = None


def verify(model: Model | str | os.PathLike[str] | None, file: str | os.PathLike[str]) -> Verification:
    """Check a VIPR proof, a result of `bnb solve --json` or a solution file against a model.

    With no model, a proof is checked against its own statement. Raises `InputError` if a file cannot be read.
    """
    loaded = None if model is None else model.checked() if isinstance(model, Model) else read(model, exact=True)
    kind: Kind = "proof"
    try:
        with open(file, "rb") as raw:
            packed = raw.peek(2).startswith(b"\x1f\x8b")
            stream = gzip.GzipFile(fileobj=raw) if packed else raw
            head = stream.peek(HEAD_BYTES)
            if loaded is None or _PROOF.match(head) or ".vipr" in os.path.basename(file):
                return _check_proof(cast(IO[bytes], stream), loaded)
            if head.lstrip().startswith(b"{"):
                kind = "result"
                return Verification(valid=True, kind=kind, message=_check_result(stream.read(), loaded))
        kind = "solution"
        solution = read_solution_file(file, loaded)
        message = Answers(loaded).check_solution(solution.values.tolist(), solution.objective)
        return Verification(valid=True, kind=kind, message=message)
    except Invalid as fault:
        return Verification(valid=False, kind=kind, message=str(fault))
    except (EOFError, zlib.error, gzip.BadGzipFile):
        return Verification(valid=False, kind=kind, message="the packed file is damaged or ends early")
    except OSError as error:
        raise InputError(f"{os.fspath(file)}: {error.strerror}") from None


def _check_result(content: bytes, model: Model) -> str:
    try:
        result = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise Invalid(f"not valid JSON: {error}") from None
    return Answers(model).check_result(result)


def _check_proof(stream: IO[bytes], model: Model | None) -> Verification:
    proof = Proof(stream)
    if model is not None:
        check_statement(proof, model)
    claim = proof.check()
    subject = "the model" if model is not None else "the model stated in the proof"
    effort = f"exactly, in {proof.steps:,} step{'s' * (proof.steps != 1)}"
    if claim.infeasible:
        return Verification(valid=True, kind="proof", message=f"{subject} is infeasible ({effort})", infeasible=True)
    offset = ZERO if model is None else as_written(model)(model.offset)
    lower, upper = (None if end is None else _fraction(end + offset) for end in (claim.low, claim.high))
    if lower is not None and lower == upper:
        finding = f"is {_decimal(lower)}"
    else:
        ends = "-inf" if lower is None else _decimal(lower), "inf" if upper is None else _decimal(upper)
        finding = f"lies in [{ends[0]}, {ends[1]}]"
    message = f"the optimum of {subject} {finding} ({effort})"
    return Verification(valid=True, kind="proof", message=message, lower=lower, upper=upper)


def _fraction(value: mpq) -> Fraction:
    return Fraction(int(value.numerator), int(value.denominator))


def _decimal(value: Fraction) -> str:
    try:
        return f"{float(value):.12g}"
    except OverflowError:
        return "a number beyond the range of doubles"
