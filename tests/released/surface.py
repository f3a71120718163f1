"""The public interface as text. Run as a program, it prints the record of the installed sisframe.

A record has two kinds of entry. ``name(a, b=1, *, c=2)`` is how something is called, be it a
function, a class, a solver with its options or a command with its flags. ``name: a b c`` lists
what something has: attributes, base classes or choices.
"""

import enum
import importlib
import inspect
import re
import textwrap

import typer

import sisframe as sf
from sisframe.cli.app import app
from sisframe.solvers.registry import _BUILT_IN
from sisframe.testing import ConformanceError

MODULES = ("sisframe", "sisframe.datasets", "sisframe.plot", "sisframe.suite", "sisframe.testing")
INDENT = "    "


def record():
    """Return the record of the sisframe that is imported."""
    entries = [*_library(), *_solvers(), *_commands()]
    wrapper = textwrap.TextWrapper(100, subsequent_indent=INDENT, break_on_hyphens=False)
    return "\n".join(map(wrapper.fill, entries))


def breaks(released, current):
    """Return, in words, all that one record promises and another does not keep."""
    found, now = [], _parse(current)
    for (name, is_call), old in _parse(released).items():
        new = now.get((name, is_call))
        if new is None:
            found.append(f"{name} is gone")
            continue
        # An argument that was required may gain a default.
        new = [bare if (bare := item.partition("=")[0]) in old else item for item in new]
        faults = [f"has lost {item}" for item in old if item not in new]
        if is_call and not faults:
            faults = _changed_calls(old, new)
        found += [f"{name} {fault}" for fault in faults]
    return found


def _changed_calls(old, new):
    required = [item for item in new if item not in old and not re.search(r"^\*|=", item)]
    before, after = _positional(old), _positional(new)
    takes_the_rest = any(re.match(r"\*\w", item) for item in old)
    added = [] if takes_the_rest else [item for item in after if item not in old]
    moved = ["has moved an argument"] if before + added != after else []
    return [f"now requires {item}" for item in required] + moved


def _positional(items):
    return items[: next((k for k, item in enumerate(items) if item[0] == "*"), None)]


def _parse(text):
    entries = {}
    for line in text.replace(f"\n{INDENT}", " ").splitlines():
        name, mark, items = re.fullmatch(r"(.+?)(\(|: )(.*)", line).groups()
        words = items.removesuffix(")") if mark == "(" else items
        entries[name, mark == "("] = [word.removesuffix(",") for word in words.split()]
    return entries


def _library():
    problem = sf.datasets.company().replace(budget=1)
    budget = problem.instance.budgets[0]
    # These set attributes that their classes do not show.
    examples = {type(item): item for item in (problem.network, ConformanceError("", {}))}
    for module in map(importlib.import_module, MODULES):
        yield _listing(module.__name__, module.__all__)
        for name in module.__all__:
            item, title = getattr(module, name), f"{module.__name__}.{name}".partition(".")[2]
            if inspect.isclass(item):
                yield from _class(title, item, examples.get(item))
            elif callable(item):
                yield from _call(title, item)
    yield _listing("Instance.budgets[0]", vars(budget))


def _class(title, cls, example):
    bases = [base.__name__ for base in cls.__mro__[1:] if _is_public(base)]
    if bases:
        yield _listing(f"{title} is a", bases)
    if issubclass(cls, enum.Enum):
        yield _listing(title, [f"{member.name}={member.value}" for member in cls])
        return
    own = [base for base in cls.__mro__ if base.__module__.startswith("sisframe")]
    names = {name for base in own for name in (*vars(base), *inspect.get_annotations(base))}
    names = sorted(name for name in names.union(getattr(example, "__dict__", ())) if name[0] != "_")
    methods = [name for name in names if inspect.isroutine(getattr(cls, name, None))]
    methods = [name for name in methods if callable(getattr(cls, name))]
    if inspect.isabstract(cls):  # As a call, so that one more abstract method is a break.
        yield f"subclass of {title}(*, {', '.join(sorted(cls.__abstractmethods__))})"
    elif not issubclass(cls, BaseException):
        yield from _call(title, cls)
    if attributes := [name for name in names if name not in methods]:
        yield _listing(title, attributes)
    for name in methods:
        yield from _call(f"{title}.{name}", getattr(cls, name))


def _is_public(cls):
    return cls is not object and (cls.__module__ == "builtins" or cls.__name__ in sf.__all__)


def _call(title, function):
    """Yield the signature, unless it needs a private argument, as the results' classes do."""
    parameters = inspect.signature(function).parameters.values()
    if any(p.name[0] == "_" and p.default is p.empty for p in parameters):
        return
    public = [p.replace(annotation=p.empty) for p in parameters if p.name[0] != "_"]
    text = str(inspect.Signature(public))
    for parameter in public:
        text = text.replace(str(parameter), str(parameter).replace(" ", ""))
    yield title + re.sub(r"<[\w.]+objectat0x\w+>", "<object>", text)


def _listing(title, items):
    return f"{title}: {' '.join(items)}"


def _solvers():
    for name, entry in _BUILT_IN.items():
        yield from _call(f"solver {name}", entry.load())


def _commands():
    main = typer.main.get_command(app)
    choices = {}
    for title, command in {"": main, **main.commands}.items():
        words = {"argument": [], "option": []}
        for parameter in command.params:
            words[parameter.param_type_name] += _spellings(parameter)
            if isinstance(parameter.default, enum.Enum):
                choices[parameter.opts[0]] = [item.value for item in type(parameter.default)]
        items = [*words["argument"], "*", *sorted(words["option"])]
        yield f"{f'sisframe {title}'.strip()}({', '.join(items)})"
    yield from (_listing(flag, allowed) for flag, allowed in choices.items())


def _spellings(parameter):
    """Return ``--flag=default`` for each spelling. ``?`` marks a switch, and ``+`` a list."""
    shape = "?" if getattr(parameter, "is_flag", False) else "+" if parameter.multiple else ""
    default = "" if parameter.required else f"={parameter.default}"
    return [f"{name}{shape}{default}" for name in (*parameter.opts, *parameter.secondary_opts)]


if __name__ == "__main__":
    print(record())
