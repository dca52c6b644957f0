"""Model and solution files."""

from bnb.formats.files import read, read_bytes
from bnb.formats.text import read_text

__all__ = ["read", "read_bytes", "read_text"]
