"""Sphinx's settings for the site that `make docs` builds.

The pages are plain Markdown that also reads well in the repository. So the site's root is the
repository's, the README is its first page, and what only Sphinx understands is added here.
"""

import enum
import inspect
import pkgutil
import re
import shutil

import sisframe

project = "sisframe"
release = sisframe.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["README.md", "docs/**.md", "plugins/*/README.md"]
exclude_patterns = [".*", "build"]
myst_heading_anchors = 3
highlight_language = "python"
nitpicky = True

autodoc_member_order = "bysource"
autodoc_default_options = {"members": True}
autodoc_inherit_docstrings = False
autodoc_typehints = "none"
napoleon_numpy_docstring = False
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"sisframe {release}"
html_show_copyright = html_copy_source = False


def navigation(readme):
    """Return a section of the sidebar for each row of the README's table of pages."""
    rows = re.findall(r"^\| (.+?) \| (\[.+) \|$", readme.partition("## Documentation")[2], re.M)
    for caption, links in rows:
        pages = (f"{title} <{page}>" for title, page in re.findall(r"\[(.+?)\]\((.+?)\)", links))
        yield "\n".join(["```{toctree}", ":hidden:", f":caption: {caption}", "", *pages, "```"])


def reference_entry(match):
    """Return the directive that shows the docstring of a name in the API reference."""
    name = re.sub(r"^sf\.", "sisframe.", match[1])
    item = pkgutil.resolve_name(":".join(name.rsplit(".", 1)))
    if not inspect.isclass(item):
        return f"```{{eval-rst}}\n.. autofunction:: {name}\n```"
    lines = [f".. auto{'exception' if issubclass(item, Exception) else 'class'}:: {name}"]
    bases = [base for base in item.__bases__ if base.__name__ in sisframe.__all__]
    if {sisframe.BreachModel, sisframe.CostModel} & set(item.__mro__[1:]):
        lines.append("   :no-members:")  # they are those of the base class
    lines += [f"\n   Extends :class:`~sisframe.{base.__name__}`." for base in bases]
    return "\n".join(["```{eval-rst}", *lines, "```"])


def public_signature(app, kind, name, item, options, text, returns):
    """Show no private argument or annotation, and no constructor that is not for users."""
    if kind not in ("class", "function", "method"):
        return None
    if isinstance(item, enum.EnumType) or item is sisframe.Network:
        return "", None
    given = inspect.signature(item).parameters.values()
    if any(p.name[0] == "_" and p.default is p.empty for p in given):
        return "", None
    public = [p for p in given if p.name[0] != "_" and p.name != "self"]
    text = str(inspect.Signature([p.replace(annotation=p.empty) for p in public]))
    return re.sub(r"<.*?>", "...", text), None if kind == "class" else returned_class(item)


def returned_class(function):
    annotation = inspect.signature(function).return_annotation
    name = getattr(annotation, "__name__", annotation)
    return f"~sisframe.{name}" if name in sisframe.__all__ else None


def keep_first_words(app, kind, name, item, options, lines):
    """Napoleon takes all before a property's first colon for its type, so give it an empty one."""
    if kind in ("attribute", "property") and lines:
        lines[0] = f": {lines[0]}"


def drop_types(app, kind, name, item, options, lines):
    """Napoleon adds each attribute's annotation, which names private modules."""
    lines[:] = [line for line in lines if not line.startswith(":vartype")]


def search_all_modules(app, kind, name, item, options, lines):
    """A leading dot lets a docstring in sisframe.suite, say, refer to a bare ``Problem``."""
    lines[:] = [re.sub(r"(:\w+:`)(?!sisframe|\W)", r"\1.", line) for line in lines]


def add_directives(app, page, source):
    if page == root_doc:
        source[0] = "\n".join([source[0], *navigation(source[0])])
    elif page == "docs/api":
        source[0] = re.sub(r"^- `([\w.]+)`$", reference_entry, source[0], flags=re.M)


def add_index(app, error):
    if not error:
        shutil.copy(app.outdir / f"{root_doc}.html", app.outdir / "index.html")


def setup(app):
    app.connect("source-read", add_directives)
    app.connect("autodoc-process-signature", public_signature)
    app.connect("autodoc-process-docstring", keep_first_words, priority=0)
    app.connect("autodoc-process-docstring", drop_types, priority=900)
    app.connect("autodoc-process-docstring", search_all_modules)
    app.connect("build-finished", add_index)
