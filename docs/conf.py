from mdacorr import __version__

project = "mdacorr"
author = copyright = "The mdacorr developers"
release = __version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "mdanalysis_sphinx_theme"]
html_theme = "mdanalysis_sphinx_theme"
html_theme_options = {"mda_official": False}
exclude_patterns = ["_build"]
myst_heading_anchors = 2
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_ivar = True
