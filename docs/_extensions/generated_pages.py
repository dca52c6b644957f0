"""Write the reference from the code. In a page, the line `<!-- generated: NAME -->` gives way to that part."""

import inspect
import json
import re
from collections.abc import Iterable, Iterator
from importlib import import_module
from typing import Any, Literal, get_args, get_origin

import typer
from pydantic import BaseModel
from pydantic.fields import FieldInfo
from pygments.lexers.shell import BashLexer
from pygments.lexers.special import TextLexer
from sphinx.application import Sphinx
from sphinx.errors import ExtensionError
from sphinx.pycode import ModuleAnalyzer

import bnb
from bnb.core.options import Options
from bnb.core.plugin import COMMON_PARAMETERS, Parameter
from bnb.engine.branching import BranchingRule
from bnb.engine.cuts.separator import Separator
from bnb.plugins.catalogue import BUILT_IN
from bnb.plugins.heuristics.base import Heuristic
from bnb.plugins.neighbourhoods.base import Neighbourhood
from cluster.cli.main import app as command_line

OUR_PACKAGES = ("bnb", "cluster", "lpcore")
PLUGIN_KINDS = {
    "Separators": (Separator, "cuts"),
    "Heuristics": (Heuristic, "heuristics"),
    "Neighbourhoods": (Neighbourhood, "heuristics"),
    "Branching rules": (BranchingRule, None),
}
# Of these classes only the listed members are for users. The rest serve the solver, or another library's protocol.
ONLY_MEMBERS = {
    "Basis": ["columns", "rows"],
    "BnbPersistent": [],
    "BnbSolver": [],
    "BranchingRule": ["select"],
    "Heuristic": ["run"],
    "Options": [],
    "Separator": ["separate", "point", "offer"],
}
INTERNAL_MEMBERS = {"decimals", "dual_shift", "negated", "range_parts", "shift"}
WITH_SIGNATURE = {"Basis", "BnbSolver", "Client", "Objective", "Parameter", "Spec"}
LIMIT_WORDS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}


def table(headings: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    def line(cells: Iterable[str]) -> str:
        return "| " + " | ".join(" ".join(cell.split()).replace("|", r"\|") for cell in cells) + " |\n"

    return line(headings) + line("---" for _ in headings) + "".join(map(line, rows))


def plain(text: str) -> str:
    """Help text is not Markdown, but for its backticks."""
    pieces = re.split(r"(`[^`]*`)", text)
    return "".join(piece if piece.startswith("`") else re.sub(r"[*_<>-]", r"\\\g<0>", piece) for piece in pieces)


def commands(command: Any = None, path: str = "bnb") -> Iterator[str]:
    command = command or typer.main.get_command(command_line)
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    below = getattr(command, "commands", {})
    names = (_metavar(each) if each.required else f"[{_metavar(each)}]" for each in arguments)
    yield f"{'##' if path.count(' ') < 2 else '###'} {path}"
    yield plain(inspect.cleandoc(command.help or ""))
    yield f"```text\n{' '.join((path, '[FLAGS]', *names, *(['COMMAND'] if below else [])))}\n```"
    if shown := [each for each in command.params if not each.hidden]:
        yield table(("Argument or flag", "Meaning"), map(_parameter_row, shown))
    for name, each in below.items():
        yield from commands(each, f"{path} {name}")


def _metavar(parameter: Any) -> str:
    return parameter.metavar or parameter.name.upper()


def _parameter_row(parameter: Any) -> tuple[str, str]:
    if not parameter.help:
        raise ExtensionError(f"{parameter.opts[0]} has no help text")
    if parameter.param_type_name == "argument":
        return f"`{_metavar(parameter)}`", plain(parameter.help)
    value = "" if parameter.is_flag else f" {_metavar(parameter)}"
    spellings = ", ".join(f"`{flag}{value}`" for flag in parameter.opts + parameter.secondary_opts)
    has_default = not parameter.is_flag and isinstance(parameter.default, str | int | float)
    note = " Required." if parameter.required else f" Default: `{parameter.default}`." if has_default else ""
    return spellings, plain(parameter.help) + note


def options(group: type[BaseModel] = Options, prefix: str = "") -> Iterator[str]:
    """An option is described by the string below its field, which costs a solve nothing."""
    described = ModuleAnalyzer.for_module(group.__module__).find_attr_docs()
    flags = {flag for each in typer.main.get_command(command_line).commands["solve"].params for flag in each.opts}
    rows, groups = [], {}
    for name, field in group.model_fields.items():
        if isinstance(field.default, BaseModel):
            groups[name] = type(field.default)
            continue
        if not (about := " ".join(described.get((group.__name__, name), ()))):
            raise ExtensionError(f"the option {prefix}{name} has no docstring in {group.__module__}")
        flag = f"--{prefix}{name}".replace("_", "-")
        notes = [*_allowed(field), *([f"Flag: `{flag}`."] if flag in flags else [])]
        default = "none" if field.default in (None, {}) else f"`{json.dumps(field.default)}`"
        rows.append((f"`{prefix}{name}`", default, " ".join((about, *notes))))
    yield f"## {prefix.rstrip('.').capitalize() or 'General options'}"
    if prefix:
        yield inspect.cleandoc(group.__doc__ or "")
    yield table(("Option", "Default", "Meaning"), rows)
    for name, kind in groups.items():
        yield from options(kind, f"{prefix}{name}.")


def _allowed(field: FieldInfo) -> Iterator[str]:
    if get_origin(field.annotation) is Literal:
        yield f"Choices: {', '.join(f'`{choice}`' for choice in get_args(field.annotation))}."
    limits = [
        f"{words} {getattr(rule, key):.10g}"
        for rule in field.metadata
        for key, words in LIMIT_WORDS.items()
        if hasattr(rule, key)
    ]
    if limits:
        yield f"Range: {' and '.join(limits)}."


def plugins() -> Iterator[str]:
    yield "## Parameters of every plug-in"
    yield _parameter_table({f"NAME.{key}": each for key, each in COMMON_PARAMETERS.items()})
    for title, (base, family) in PLUGIN_KINDS.items():
        specs = sorted((kind.spec for kind in BUILT_IN if issubclass(kind, base)), key=lambda spec: spec.order)
        yield f"## {title}"
        if family:
            switches = [(f"`{spec.name}`", f"`{family}.{spec.switch or 'enabled'}`") for spec in specs]
            yield table(("Plug-in", "Option that also switches it off"), switches)
        if own := {f"{spec.name}.{key}": each for spec in specs for key, each in spec.parameters.items()}:
            yield _parameter_table(own)


def _parameter_table(parameters: dict[str, Parameter]) -> str:
    def span(each: Parameter) -> str:
        if isinstance(each.default, bool):
            return "true or false"
        return f"{each.least:,.10g} or more" if each.most == float("inf") else f"{each.least:g} to {each.most:,.10g}"

    rows = [
        (f"`{name}`", f"`{json.dumps(each.default)}`", span(each), f"{each.about[0].upper()}{each.about[1:]}.")
        for name, each in parameters.items()
    ]
    return table(("Parameter", "Default", "Range", "Meaning"), rows)


def module(name: str) -> Iterator[str]:
    """Each name in the module's `__all__`, functions first."""
    home = import_module(name)
    things = {each: getattr(home, each) for each in home.__all__}
    lines = [f".. module:: {name}"]
    for each, thing in sorted(things.items(), key=lambda item: inspect.isclass(item[1])):
        if home is not bnb and getattr(bnb, each, None) is thing:
            kind = "class" if inspect.isclass(thing) else "function"
            lines.append(f".. {kind}:: {each}\n\n   This is the same as :obj:`bnb.{each}`.")
        elif inspect.isclass(thing):
            members = ", ".join(ONLY_MEMBERS.get(each, _members(thing)))
            listed = f"\n   :members: {members}\n   :undoc-members:" if members else ""
            lines.append(f".. auto{'exception' if issubclass(thing, Exception) else 'class'}:: {each}{listed}")
        elif callable(thing):
            lines.append(f".. autofunction:: {each}")
        else:
            lines.append(f".. data:: {each}\n\n   It holds {', '.join(f'``{item}``' for item in thing)}.")
            continue
        if not thing.__doc__ or thing.__doc__.startswith(f"{each}("):  # which is what a data class makes up
            raise ExtensionError(f"{name}.{each} has no docstring")
    yield "```{eval-rst}\n" + "\n\n".join(lines) + "\n```"


def _members(kind: type) -> list[str]:
    ours = [base for base in kind.__mro__ if base.__module__.partition(".")[0] in OUR_PACKAGES]
    names = dict.fromkeys(name for base in ours for name in (*inspect.get_annotations(base), *vars(base)))
    public = [name for name in names if not name.startswith(("_", "model_")) and name not in INTERNAL_MEMBERS]
    return public + (["__getitem__"] if "__getitem__" in names and kind.__getitem__.__doc__ else [])


PARTS = {part.__name__: part for part in (commands, options, plugins, module)}


def _fill_in(_app: Sphinx, _page: str, source: list[str]) -> None:
    def part(marker: re.Match[str]) -> str:
        name, *arguments = marker[1].split()
        return "\n\n".join(PARTS[name](*arguments))

    source[0] = re.sub(r"^<!-- generated: (.+) -->$", part, source[0], flags=re.M)


def _tidy_signature(
    _app: Sphinx, what: str, name: str, _thing: Any, _options: Any, signature: str | None, returns: str | None
) -> tuple[str, str | None] | None:
    """Leave out private arguments, and those of a class that the solver makes or whose fields are listed."""
    if not signature:
        return None
    is_hidden = what == "class" and name.rpartition(".")[2] not in WITH_SIGNATURE
    return "" if is_hidden else re.sub(r", _\w+=\w+", "", signature), returns


def setup(app: Sphinx) -> None:
    app.connect("source-read", _fill_in)
    app.connect("autodoc-process-signature", _tidy_signature)
    for kind in ("csv", "lp", "sol"):
        app.add_lexer(kind, TextLexer)
    app.add_lexer("console", BashLexer)  # the manual's commands have no prompt
