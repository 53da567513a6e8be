"""Sphinx's settings. `make docs` builds the site."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent))

from mpoi_lp import __version__

project = "mpoi-lp"
release = __version__
author = "The mpoi-lp authors"

extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "generated_pages"]

myst_heading_anchors = 3
nb_execution_mode = "off"  # the tests run the notebooks

default_role = "py:obj"  # a name in backticks is a link, if it has an entry
add_module_names = False
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings give the types, in words
napoleon_google_docstring = False  # or the words before a colon pass for a type
napoleon_custom_sections = [("Attributes", "params_style")]  # an entry may name several
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"mpoi-lp {release}"
html_show_copyright = False
html_static_path = ["style.css"]
html_css_files = ["style.css"]
