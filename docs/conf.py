"""Builds the manual as a site: python -m sphinx -W docs build/manual"""

import cosim

project = "cosim"
release = cosim.__version__
html_title = f"cosim {release}"
html_theme = "furo"
html_show_copyright = False

extensions = ["myst_parser", "numpydoc", "sphinx.ext.autodoc"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
default_role = "code"

autodoc_typehints = "none"  # the docstrings give each type with its unit
autodoc_member_order = "bysource"
numpydoc_show_class_members = False
