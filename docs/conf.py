"""Sphinx's settings, and the hooks that make the figures and the example report."""

import doctest
import logging
import re
import subprocess
import sys
import tempfile
import textwrap
from pathlib import Path

from mdacorr import __version__
from mdacorr.io.outputs import OF_COMPARISON, OF_RUN

project = "mdacorr"
author = copyright = "The mdacorr developers"
release = __version__
extensions = [
    "matplotlib.sphinxext.plot_directive",
    "mdanalysis_sphinx_theme",
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.intersphinx",
    "sphinx.ext.napoleon",
    "sphinx_click",
    "sphinx_copybutton",
]
html_theme = "mdanalysis_sphinx_theme"
html_theme_options = {"mda_official": False, "navigation_depth": 2}
html_static_path = ["_static"]
html_css_files = ["manual.css"]
exclude_patterns = ["_build"]
smartquotes = False  # they would turn an option's two hyphens into a dash
myst_heading_anchors = 3
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_ivar = True
copybutton_prompt_text = r">>> |\.\.\. "
copybutton_prompt_is_regexp = True

# The examples write files, which belong neither in the checkout nor in the manual.
_scratch = tempfile.TemporaryDirectory()
plot_working_directory = _scratch.name
plot_formats = [("png", 100)]
plot_include_source = True
plot_html_show_formats = plot_html_show_source_link = False

intersphinx_timeout = 5
intersphinx_mapping = {
    "python": ("https://docs.python.org/3", None),
    "numpy": ("https://numpy.org/doc/stable", None),
    "pandas": ("https://pandas.pydata.org/docs", None),
    "matplotlib": ("https://matplotlib.org/stable", None),
    "MDAnalysis": ("https://docs.mdanalysis.org/stable", None),
}
# Without a network the manual only lacks those links, which is no error.
logging.getLogger("sphinx.sphinx.ext.intersphinx").addFilter(
    lambda record: "failed to reach" not in str(record.msg)
)

_EXAMPLE = re.compile(r"^```pycon\n(.*?)^```$", re.MULTILINE | re.DOTALL)
# Several pages go on from the set-up of the villin example.
_villin = _EXAMPLE.search(Path(__file__).with_name("paper.md").read_text("utf-8"))[1]
plot_pre_code = doctest.script_from_examples(_villin)


def _show_plots(app, page, source):
    """Run a page's examples, up to its last plot, through matplotlib's plot directive.

    So the pages stay plain Markdown, whose examples the tests run too.
    """
    examples = list(_EXAMPLE.finditer(source[0]))
    plots = [example.start() for example in examples if "plotting." in example[1]]

    def as_directive(example):
        if example.start() > max(plots, default=-1):
            return example[0]
        context = "reset" if example.start() == examples[0].start() else "close-figs"
        code = textwrap.indent(example[1], "   ")
        # MyST parses each block as a document of its own, so the directive cannot number them.
        name = f"{page.replace('/', '-')}-{example.start()}"
        options = f"   :context: {context}\n   :filename-prefix: {name}\n"
        return f"```{{eval-rst}}\n.. plot::\n{options}\n{code}```"

    source[0] = _EXAMPLE.sub(as_directive, source[0])


def _list_outputs(app, page, source):
    """Fill in the tables of the output files, from the list that the commands write by."""
    for name, sections in (("run", OF_RUN), ("comparison", OF_COMPARISON)):
        rows = [f"| `{one.name}` | {one.holds} |" for part in sections for one in part.outputs]
        table = "\n".join(["| file | holds |", "|---|---|", *rows])
        source[0] = source[0].replace(f"<!-- the files of a {name} -->", table)


def _write_example_report(app, error):
    if error is None:
        output = Path(app.outdir, "example")
        command = ["demo", "--example", "ubiquitin", "--quiet", "--force", "-o", output]
        subprocess.run([sys.executable, "-m", "mdacorr", *command], check=True, capture_output=True)


def setup(app):
    app.connect("source-read", _show_plots)
    app.connect("source-read", _list_outputs)
    app.connect("build-finished", _write_example_report)
