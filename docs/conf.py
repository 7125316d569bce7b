"""The manual as a site: `sphinx-build -W docs build/manual`."""

import reliabdd

project, release, copyright = "reliabdd", reliabdd.__version__, "The reliabdd contributors"
extensions = ["myst_parser", "sphinx.ext.autodoc", "numpydoc"]
html_theme, html_title = "furo", "reliabdd"
myst_heading_anchors = 3
default_role = "literal"
autodoc_typehints = "none"  # the docstrings say the types in words
autodoc_member_order = "bysource"
autodoc_default_options = {"members": True, "inherited-members": "dict,tuple,frozenset,Mapping,BaseException,Law"}
numpydoc_show_class_members = False
suppress_warnings = ["ref.citation", "ref.footnote"]  # a docstring lists its sources without citing them in its text
