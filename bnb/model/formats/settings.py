"""TOML files, within limits and with the usual slips named."""

import re
import tomllib
from typing import Any

from bnb.errors import InputError
from bnb.model.formats.decoding import read_text
from bnb.model.formats.text import FilePath, shorten

SETTINGS_LIMIT = 16 * 2**20
"""The most bytes in a config."""
DEEPEST_KEY = 32
"""The parser's memory grows with the square of a dotted key's length."""

_STRING_OR_COMMENT = re.compile(r'"""(?:\\.|.)*?"""|\'\'\'.*?\'\'\'|"(?:\\.|[^"\n])*+"|\'[^\'\n]*+\'|#[^\n]*+', re.S)
_DEEP_KEY = re.compile(rf"(?:\.[ \t]*+[\w-]++[ \t]*+){{{DEEPEST_KEY}}}")
_LINE = re.compile(r"at line (\d+)")
_SLIPS = (
    (re.compile("[\u2018\u2019\u201c\u201d\u201e]"), "it holds typeset quotes, where TOML needs plain ones"),
    (re.compile(r"=\s*[+-]?[\d.]+,\d"), "write a decimal point, not a decimal comma, and no thousands separator"),
    (re.compile(r"[=,\[]\s*(?!true|false)(?i:true|false|yes|no|on|off)\b"), "write true or false, in small letters"),
    (re.compile(r"[=,\[]\s*(?i:none|null)\b"), "TOML has no empty value; leave the key out"),
    (re.compile(r"=\s*[+-]?\.\d"), "a number needs a digit before its decimal point"),
    (re.compile(r"=\s*(?!true|false|inf|nan)[^\W\d]"), "text needs quotes"),
)


def read_settings_text(path: FilePath) -> str:
    return read_text(path, SETTINGS_LIMIT)


def parse_toml(text: str, path: FilePath) -> dict[str, Any]:
    bare = _STRING_OR_COMMENT.sub(lambda found: "0" * (found[0][0] != "#") + "\n" * found[0].count("\n"), text)
    if deep := _DEEP_KEY.search(bare):
        line = bare.count("\n", 0, deep.start()) + 1
        raise InputError(f"{path}, line {line}: a key is nested more deeply than the limit of {DEEPEST_KEY}")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        place = _LINE.search(str(error))
        faulty = bare.split("\n")[int(place[1]) - 1] if place else bare.rstrip().rpartition("\n")[2]
        hint = next((f"; {advice}" for slip, advice in _SLIPS if slip.search(faulty)), "")
        cause, bracket, where = str(error).rpartition(" (at ")
        raise InputError(f"{path}: not valid TOML: {shorten(cause)}{bracket}{where}{hint}") from None
    except RecursionError:
        raise InputError(f"{path}: not valid TOML: nested too deeply") from None
    except ValueError:
        raise InputError(f"{path}: a number has too many digits") from None
