"""Seeded damage to the sample files. Each result must give a sound model or an InputError that names the file."""

import gzip
import random
import re

from bnb.core.reformulate import to_problem
from bnb.errors import InputError
from bnb.model.formats import read_bytes
from tests.support.model_files import SAMPLES

_SAMPLES = [(path.name, path.read_bytes()) for path in sorted(SAMPLES.iterdir())]
_WORDS = [
    *b"nan inf -inf 1e999 1e30 -1e30 1e-999 0 -0 . 1e 1e+ 1,5 1D5 + - -> <-> <= >= = < :".split(),
    *b":: [ ] ^ * \\ $ { } {row} {}".split(),
    *b"NAME ROWS COLUMNS RHS RANGES BOUNDS SOS INDICATORS OBJSENSE OBJNAME ENDATA QUADOBJ".split(),
    *b"S1 S2 IF N E MI SC FX".split(),
    *b"'MARKER' 'INTORG' 'INTEND' min st end bounds free bin gen semi sos wood~upper".split(),
    *(b"\n", b"\r", b"\t", b"\0", b"\xff\xfe", b"\xc3", b"\xc2\xa0", b"\xc2\x85", b"\x1c", b"9" * 400, b"x" * 5000),
]


def mutation(seed):
    rng = random.Random(seed)
    name, content = rng.choice(_SAMPLES)
    for _ in range(rng.choice((1, 1, 1, 2, 2, 3, 8))):
        content = _damage(content, rng)
    if rng.random() < 0.03:
        content = rng.choice((gzip.compress(content, mtime=0), content.decode("latin-1").encode("utf-16")))
        content = _damage(content, rng) if rng.random() < 0.7 else content
    return name, content


def _damage(content, rng):
    pieces = re.split(rng.choice((rb"(?<=\n)", rb"(\s+)", rb"(\s+)", rb"(?=.)")), content)
    place, other = rng.randrange(len(pieces)), rng.randrange(len(pieces))
    match rng.randrange(16):
        case 0:
            del pieces[place:]
        case 1 | 2 | 3:
            del pieces[place]
        case 4 | 5:
            pieces.insert(place, pieces[other])
        case 6 | 7:
            pieces[place], pieces[other] = pieces[other], pieces[place]
        case 8 | 9:
            pieces[place] = rng.randbytes(rng.randint(1, 3))
        case 10 | 11:
            pieces.insert(place, rng.choice(_WORDS))
        case 12:
            pieces[place] = pieces[other]
        case _:
            pieces[place] = rng.choice(_WORDS)
    return b"".join(pieces)


def is_accepted(seed):
    """Whether the mutation is still a model. Anything but a sound model or a clear error raises."""
    name, content = mutation(seed)
    try:
        model = read_bytes(content, name)
    except InputError as error:
        assert str(error).startswith(name) and str(error).isprintable() and len(str(error)) < 1000, str(error)
        return False
    to_problem(model.checked())
    return True
