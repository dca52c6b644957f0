"""Records are worked through in blocks; nothing may depend on where a block ends."""

import numpy as np
import pytest

import bnb
from tests.support.tree_models import fair_split


@pytest.mark.parametrize("suffix", ["mps", "lp"])
def test_a_model_of_many_blocks_reads_back(suffix, tmp_path, monkeypatch):
    monkeypatch.setattr("bnb.model.formats.draft.CACHED_RECORDS", 7)
    model, path = fair_split(12), tmp_path / f"split.{suffix}"
    bnb.write(model, path)
    again = bnb.read(path)
    assert np.array_equal(again.matrix.toarray(), model.matrix.toarray()) and np.array_equal(again.cost, model.cost)


def test_an_infinite_coefficient_in_a_later_block_is_refused_with_its_line(tmp_path, monkeypatch):
    monkeypatch.setattr("bnb.model.formats.draft.CACHED_RECORDS", 2)
    entries = "".join(f" x{k} need {1e30 if k == 4 else 1}\n" for k in range(6))
    (tmp_path / "big.mps").write_text(f"NAME\nROWS\n N cost\n G need\nCOLUMNS\n{entries}ENDATA\n")
    with pytest.raises(bnb.InputError, match=r"line 10: a coefficient of 'x4' is infinite"):
        bnb.read(tmp_path / "big.mps")
