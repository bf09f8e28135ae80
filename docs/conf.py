"""The site: ``sphinx-build -W -c docs . dist/site``, from the top of the checkout.

Its source is the checkout itself, so the pages' links are the same on the site and in the files.
The README is the front page, and its tables of pages are the navigation. The reference, one page
for each public name, is written to docs/api from the docstrings at every build.
"""

import html
import importlib
import inspect
import itertools
import re
import shutil
from pathlib import Path

import ziamath
from docutils import nodes
from sphinx import addnodes
from sphinx.transforms import SphinxTransform

import closedtesting

project = html_title = "closedtesting"
release = closedtesting.__version__

root_doc = "README"
include_patterns = ["README.md", "CHANGELOG.md", "docs/**"]
exclude_patterns = [".*", "dist", "src", "tests"]

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinx.ext.napoleon"]
myst_enable_extensions = ["dollarmath"]
myst_dmath_double_inline = True
myst_heading_anchors = 4
smartquotes_action = "D"
highlight_language = "none"
default_role = "literal"

autosummary_generate = False
autodoc_typehints = "none"
autodoc_member_order = "bysource"
autodoc_inherit_docstrings = False
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_param = napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_math_renderer = "drawn"  # as pictures in the page, so that reading needs no network or font
html_show_copyright = html_copy_source = html_use_index = False

API = Path(__file__).parent / "api"
MODULES = ["closedtesting"] + [
    f"closedtesting.{name}"
    for name in (
        *("resampling", "evalues", "batch", "plotting"),
        *("simulation", "tables", "explorer", "testing"),
    )
]


def public(module):
    """The functions and classes that a module exports."""
    loaded = importlib.import_module(module)
    things = {name: getattr(loaded, name) for name in sorted(loaded.__all__, key=str.lower)}
    return {name: thing for name, thing in things.items() if not inspect.ismodule(thing)}


def heading(title, line="="):
    return f"{title}\n{line * len(title)}\n\n"


def write_reference(app):
    """A page for each module, and for each of its names."""
    pages = {}
    for module in MODULES:
        text = heading(module) + f".. automodule:: {module}\n\n"
        # Classes have a folder of their own: `Intervals` and `intervals` are one file on macOS.
        for folder, is_class in (("functions", False), ("classes", True)):
            names = [name for name, x in public(module).items() if inspect.isclass(x) == is_class]
            for name in names:
                entry = (
                    f"autoclass:: {name}\n   :members:" if is_class else f"autofunction:: {name}"
                )
                pages[f"{folder}/{module}.{name}"] = (
                    f"{heading(name)}.. currentmodule:: {module}\n\n.. {entry}\n"
                )
            if names:
                text += heading(folder.title(), "-") + ".. autosummary::\n   :nosignatures:\n\n"
                text += "".join(f"   {name}\n" for name in names)
                text += "\n.. toctree::\n   :hidden:\n\n"
                text += "".join(f"   {folder}/{module}.{name}\n" for name in names) + "\n"
        pages[module] = text
    shutil.rmtree(API, ignore_errors=True)
    for name, text in pages.items():
        (API / name).parent.mkdir(parents=True, exist_ok=True)
        (API / f"{name}.rst").write_text(text, encoding="utf-8")


def add_navigation(app, docname, source):
    """Each table under the README's "Documentation" becomes a part of the sidebar."""
    if docname != root_doc:
        return
    tables = re.findall(r"(?m)^\| (.+?) \| \|\n((?:\|.*\n)+)", source[0])
    parts = {
        caption: [
            f"{title[0].upper()}{title[1:]} <{page}>"
            for title, page in re.findall(r"\[(.+?)\]\(([^)#]+)\.md\)", rows)
        ]
        for caption, rows in tables
    }
    parts["Every name"] = [f"docs/api/{module}" for module in MODULES]
    for caption, entries in parts.items():
        lines = ["```{toctree}", ":hidden:", f":caption: {caption}", "", *entries, "```"]
        source[0] += "\n" + "\n".join(lines) + "\n"


def add_imports(app, what, name, thing, options, lines):
    """Start each example with the imports that it takes for granted, so that it can be copied."""
    code = "\n".join(line for line in lines if line.startswith((">>> ", "... ")))
    if not code:
        return
    imported = " ".join(line for line in code.splitlines() if " import " in line)
    words = set(re.findall(r"(?<![\w.\"'])\w+(?=[.(),:]| as )", code)) - set(
        re.findall(r"\w+", imported)
    )
    words -= set(re.findall(r"(\w+) = ", code))
    imports = [">>> import numpy as np"] * ("np" in words)
    own = next(module for module in reversed(MODULES) if name.startswith(module + "."))
    for module in dict.fromkeys([own, "closedtesting"]):
        if used := sorted(words & public(module).keys()):
            imports.append(f">>> from {module} import {', '.join(used)}")
            words -= set(used)
    first = next(place for place, line in enumerate(lines) if line.startswith(">>> "))
    lines[first:first] = imports


def link_targets():
    """From the ways in which the pages write a public name to the name in full."""
    targets = {}
    for module in reversed(MODULES):
        for name, thing in public(module).items():
            full = f"{module}.{name}"
            targets[full.removeprefix("closedtesting.")] = full
            # Words such as `read` and `profile` have other meanings too.
            if module != "closedtesting.batch" and ("_" in name or name[0].isupper()):
                targets[name] = full
            for member in vars(thing) if inspect.isclass(thing) else ():
                targets[f"{name}.{member}"] = f"{full}.{member}"
    return targets


def link_names(app, doctree):
    """Make each public name in backticks a link to its page."""
    targets = link_targets()
    for code in list(doctree.findall(nodes.literal)):
        written = re.fullmatch(r"(?:ct\.|closedtesting\.)?([\w.]+)(\(.*\))?", code.astext())
        taken = (nodes.reference, nodes.title, addnodes.pending_xref)
        if written and written[1] in targets and not isinstance(code.parent, taken):
            link = addnodes.pending_xref(
                refdomain="py", reftype="obj", reftarget=targets[written[1]]
            )
            code.replace_self(link)
            link += code


def lower_subscripts(app, doctree):
    """E_A and p_(k), as plain text writes them, get true subscripts."""
    pattern = r"(?<![\w.])([^\W\d_])_([^\W_]{1,2}\b|∅|\([^()]{1,12}\))"
    verbatim = (nodes.literal, nodes.math, nodes.FixedTextElement, addnodes.desc_signature)
    for text in list(doctree.findall(nodes.Text)):
        parts, above = re.split(pattern, text.astext()), text.parent
        while above is not None and not isinstance(above, (*verbatim, nodes.field_name)):
            above = above.parent
        if len(parts) > 1 and above is None:
            kinds = itertools.cycle([nodes.Text, nodes.Text, lambda x: nodes.subscript(x, x)])
            text.parent.replace(text, [kind(x) for kind, x in zip(kinds, parts, strict=False)])


def hide_constructor(app, what, name, thing, options, signature, returns):
    """Users read a result, and never build one."""
    doc = thing.__doc__ or ""
    is_result = what == "class" and "Attributes\n" in doc and "Parameters\n" not in doc
    return ("", None) if is_result and signature else None


class Bars(SphinxTransform):
    """In a docstring, |A| is the size of A, and not reStructuredText's substitution."""

    default_priority = 100

    def apply(self):
        for bars in list(self.document.findall(nodes.substitution_reference)):
            bars.parent.replace(bars, nodes.Text(bars.rawsource))


def write_formula(translator, node):
    is_block, source = isinstance(node, nodes.math_block), node.astext().strip()
    ziamath.config.svg2 = False  # no ids, which would clash between the formulas of a page
    picture = ziamath.Latex(source, size=18, color="currentColor", inline=not is_block).svg()
    style = "display: block; overflow-x: auto; text-align: center; margin: 1em 0" * is_block
    label = f'role="img" aria-label="{html.escape(source)}"'
    translator.body.append(f'<span {label} style="{style}">{picture}</span>')
    raise nodes.SkipNode


def copy_front_page(app, error):
    if error is None and app.builder.name == "html":
        shutil.copy(app.outdir / "README.html", app.outdir / "index.html")


def setup(app):
    app.add_html_math_renderer("drawn", (write_formula, None), (write_formula, None))
    app.add_transform(Bars)
    app.connect("builder-inited", write_reference, priority=100)
    app.connect("autodoc-process-docstring", add_imports, priority=100)
    app.connect("source-read", add_navigation)
    app.connect("doctree-read", link_names)
    app.connect("doctree-read", lower_subscripts)
    app.connect("autodoc-process-signature", hide_constructor)
    app.connect("build-finished", copy_front_page)
