"""The settings of the manual's site. Nothing here may make the build, or the built pages, contact another host."""

import sys
from pathlib import Path

sys.path[:0] = [str(Path(__file__).parent / "_extensions"), str(Path(__file__).parents[1])]

project = "bnb"
extensions = ["myst_parser", "sphinx.ext.autodoc", "generated_pages"]
myst_heading_anchors = 3  # named as GitHub names them, so that a link works there too

default_role = "literal"  # docstrings quote code as Markdown does
autodoc_typehints = "none"  # aliases such as ArrayLike would be spelt out over many lines
autodoc_member_order = "bysource"
autodoc_inherit_docstrings = False
python_maximum_signature_line_length = 100
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = "The bnb manual"
html_copy_source = html_show_copyright = html_show_sphinx = False
html_show_search_summary = False  # a page that is opened as a file may not fetch the others
