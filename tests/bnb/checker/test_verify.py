import gzip
import io
import json

import pytest

import bnb
from bnb.model.checker import words
from bnb.model.checker.vipr import Proof
from bnb.model.formats import read_bytes

MODEL = "Maximize\n x + y\nSubject To\n cap: 2 x + 2 y <= 3\nGeneral\n x y\nEnd\n"
PROOF = """% Split on x + y.
VER 1.0
VAR 2 x y
INT 2 0 1
OBJ max 2 0 1 1 1
CON 3 2
bx G 0 1 0 1
by G 0 1 1 1 % a remark
cap L 3 2 0 2 1 2
RTP range 1 1
SOL 1
best 1 0 1
DER 4
few L 1 OBJ { asm } 6
many G 2 OBJ { asm } 6
never G 1 0 { lin 2 2 -0.5 4 1 } 6
end L 1 OBJ { uns 3 3 5 4 } -1
"""
TAMPERINGS = {
    "a multiplier": ("2 -0.5 4", "2 -0.4 4", "constraint 5 ('never'): it does not follow"),
    "a multiplier's sign": ("2 -0.5 4 1", "2 0.5 4 1", "mix directions"),
    "a side": ("end L 1", "end L 0", "does not prove it"),
    "a gap in the split": ("many G 2", "many G 3", "leaves a gap"),
    "a missing branch": ("uns 3 3 5 4", "uns 3 3 3 3", "no split"),
    "an open assumption": ("uns 3 3 5 4", "lin 1 3 1", "open assumption"),
    "swapped cases": ("uns 3 3 5 4", "uns 3 4 5 3", "open assumption"),
    "an infeasible point": ("best 1 0 1", "best 1 0 2", "breaks constraint 'cap'"),
    "a fractional point": ("best 1 0 1", "best 1 0 5/4", "not whole"),
    "a poor point": ("best 1 0 1", "best 0", "no solution reaches"),
    "a stronger claim": ("range 1 1\nSOL 1\nbest 1 0 1", "range 0 0\nSOL 1\nbest 0", "does not prove the claim"),
    "a false infeasibility": ("range 1 1\nSOL 1\nbest 1 0 1", "infeas\nSOL 0", "does not prove the claim"),
    "another side in the statement": ("cap L 3", "cap L 2", "row 'cap' is missing or differs"),
    "another sense": ("OBJ max", "OBJ min", "other sense"),
    "a step that comes later": ("2 -0.5 4 1", "2 -0.5 6 1", "not derived yet"),
    "a step that was freed": ("many G 2 OBJ { asm } 6", "many G 2 OBJ { asm } 5", "past its last use"),
    "a negative index": ("2 -0.5 4 1", "-1 -0.5 4 1", "negative"),
    "a zero denominator": ("-0.5", "-1/0", "expected a number"),
    "a rounding of fractions": ("uns 3 3 5 4", "rnd 1 2 1/4", "cannot be rounded"),
    "a cutoff with a false claim": ("range 1 1", "range 1 0", "better than the claimed bound"),
}


@pytest.fixture
def check(tmp_path):
    def check(content, model=MODEL):
        (path := tmp_path / "evidence").write_bytes(content if isinstance(content, bytes) else content.encode())
        return bnb.verify(model and read_bytes(model.encode()), path)

    return check


@pytest.mark.parametrize("piece", [1, 7, 2**18])
def test_a_sound_proof_is_accepted_however_it_is_read(check, monkeypatch, piece):
    monkeypatch.setattr(words, "PIECE_BYTES", piece)
    for found in (check(PROOF), check(gzip.compress(PROOF.encode())), check(PROOF, None)):
        assert (found.valid, found.kind, found.lower, found.upper) == (True, "proof", 1, 1)


def test_rounding_the_cutoff_rule_and_names_in_another_order(check):
    assert check(PROOF.replace("uns 3 3 5 4", "rnd 1 2 1/2")).valid
    assert check(
        PROOF.replace("many G 2 OBJ { asm }", "many G 2 OBJ { sol }").replace("uns 3 3 5 4", "lin 1 5 1")
    ).valid
    assert check(PROOF.replace("VAR 2 x y", "VAR 2 t_y t_x")).valid


@pytest.mark.parametrize("kind", TAMPERINGS)
def test_tampering_is_rejected(check, kind):
    old, new, message = TAMPERINGS[kind]
    assert old in PROOF
    found = check(PROOF.replace(old, new))
    assert not found.valid and message in found.message


@pytest.mark.parametrize(
    ("old", "new"),
    [("<= 3", "<= 4"), (" x + y\n", " x + 2 y\n"), (" x y\n", " x\n"), ("General", "Bounds\n x free\nGeneral")],
)
def test_another_model_is_rejected(check, old, new):
    found = check(PROOF, MODEL.replace(old, new))
    assert not found.valid and "another model" in found.message


def test_a_file_cut_short_is_rejected(check):
    for length in range(1, len(PROOF) - 1):
        assert not check(PROOF[:length]).valid
    assert not check(gzip.compress(PROOF.encode())[:-9]).valid


def test_constraints_are_freed_after_their_last_use():
    chain = "".join(f"s{k} L 3 2 0 2 1 2 {{ lin 1 {k - 1} 1 }} {k + 1}\n" for k in range(3, 503))
    proof = Proof(io.BytesIO(f"{PROOF.split('DER')[0]}DER 501\n{chain}end L 1 OBJ {{ rnd 1 502 1/2 }} -1".encode()))
    assert proof.check().high == 1 and proof.most_held == 2


@pytest.mark.parametrize(
    ("rows", "finding", "spoil"),
    [
        ("a: 3 x + y <= 4\n b: x + 3 y <= 5", "optimal", {"rows": {"a": 1.0}}),
        ("a: x + y <= 1\n b: x + y >= 2", "infeasible", {"rows": {"b": 1.0}}),
        ("a: x - y <= 1", "unbounded", {"columns": {"x": 1.0}}),
    ],
)
def test_lp_certificates(check, rows, finding, spoil):
    model = f"Maximize\n x + y\nSubject To\n {rows}\nEnd\n"
    result = bnb.solve(read_bytes(model.encode())).to_dict()
    found = check(json.dumps(result), model)
    assert found.valid and found.kind == "result" and finding in found.message
    result["certificate"] |= spoil
    assert not check(json.dumps(result), model).valid


def test_solutions(check):
    assert "feasible, with the objective 1 (exactly)" in check("=obj= 1\nx 1\n").message
    assert "forgiven: 1e-07" in check("x 1.0000001\n").message
    for text, message in (
        ("x 2\n", "row 'cap'"),
        ("x 0.5\n", "whole"),
        ("x -1\n", "bound"),
        ("=obj= 2\nx 1\n", "not 2"),
    ):
        assert not (found := check(text)).valid and message in found.message


WEAK = """VER 1.1
VAR 2 x y
INT 0
OBJ max 1 0 1
CON 3 2
low G -1 1 1 1
high L 4 1 1 1
cap L 3 2 0 1 1 1/100
RTP range -inf {bound}
SOL 0
DER 2
half G 0 1 1 2 {{ asm }} -1
end L {bound} OBJ {{ lin {reason} 1 2 1 }} -1 global
"""


@pytest.mark.parametrize(
    ("bound", "reason", "fault"),
    [
        ("301/100", "weak { 0 }", None),
        ("3", "weak { 0 }", "does not follow"),
        ("3", "weak { 1 L 1 3 0 }", "open assumption"),
        ("3", "weak { 1 L 1 0 0 }", "does not follow"),
        ("301/100", "", "does not follow"),
        ("301/100", "incomplete", "run viprcomp"),
    ],
)
def test_weak_steps_of_version_1_1_are_completed_by_bounds(bound, reason, fault, tmp_path):
    (tmp_path / "p.vipr").write_text(WEAK.format(bound=bound, reason=reason))
    verdict = bnb.verify(None, tmp_path / "p.vipr")
    assert verdict.valid if fault is None else (not verdict.valid and fault in verdict.message)
