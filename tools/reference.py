"""Writes docs/reference.md from the names in `gpusat.__all__`: python -m tools.reference

Signatures come from the source text, so the page is the same under every version of Python. A
field is described by the comment beside it, or by the comment lines just above it.
"""

import ast
import inspect
import re
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from itertools import takewhile
from pathlib import Path
from typing import Any

import gpusat
from gpusat.algorithms.registry import BATCH_ALGORITHMS
from gpusat.api.results import Answer
from gpusat.inputs.options import Option
from gpusat.problems.sat.registry import SOLVERS

PAGE = Path(__file__).parents[1] / "docs" / "reference.md"
_WIDTH = 100
# Declarations that recur. The page's head has them once, and entries give only their names.
_KEYWORDS = (
    "seed: int | None = None",
    "device: str = 'auto'",
    "threads: int | None = None",
    "cluster: Any = None",
    "timeout: float | None = None",
    "trials: int | None = None",
    "first_trial: int = 0",
    "race: bool = False",
    "assumptions: Iterable[int] | Mapping[int, bool] = ()",
    "assume: Iterable[int] | Mapping[int, bool] = ()",
    "progress: Callable[[str], object] | None = None",
)
_NEWLINE = "\n"
_HEAD = f"""\
<!-- Generated from the docstrings by `make reference`. Edit those, not this page. -->

# Python reference

These are all of gpusat's public names, apart from [the dimod sampler](ising.md#the-dimod-sampler).
A `ClauseList` is any iterable of iterables of signed integers. A keyword that is shown by its name
alone is one of these, which [usage.md](usage.md) explains. `assume` stands for `assumptions`.

```text
{_NEWLINE.join(_KEYWORDS)}
```

A result's `satisfiable` is True if there is a model, False if there is none, and None if the run
did not tell. The examples begin with:

```python
>>> from gpusat import *
```"""


def page() -> str:
    kinds: dict[str, list[str]] = {"Functions": [], "Classes": [], "Errors and warnings": []}
    for name in gpusat.__all__:
        kinds[_kind(getattr(gpusat, name))].append(name)
    parts = [_HEAD]
    for kind, names in kinds.items():
        parts.append(f"## {kind}")
        for name in names:
            value = getattr(gpusat, name)
            if value.__name__ != name:
                parts += f"### `{name}`", f"Another name for `{value.__name__}`."
                continue
            inherited = (
                inspect.getsource(Answer) if Answer in getattr(value, "__bases__", ()) else ""
            )
            parts += entry(
                name, inspect.getsource(value), vars(inspect.getmodule(value)), inherited
            )
    return "\n\n".join([*parts, *_options()]) + "\n"


def _kind(value: Any) -> str:
    if not inspect.isclass(value):
        return "Functions"
    return "Errors and warnings" if issubclass(value, Exception) else "Classes"


def entry(
    name: str, source: str, constants: Mapping[str, Any], inherited: str = ""
) -> Iterator[str]:
    """The paragraphs about the one function or class that `source` defines.

    A default that is one of the module's `constants` is shown by its value. `inherited` is the
    source of a private base class, whose methods are shown as its own.
    """
    (node,) = ast.parse(source).body
    assert isinstance(node, ast.FunctionDef | ast.ClassDef), name
    for arguments in (part for part in ast.walk(node) if isinstance(part, ast.arguments)):
        arguments.defaults = [_resolved(value, constants) for value in arguments.defaults]
        arguments.kw_defaults = [v and _resolved(v, constants) for v in arguments.kw_defaults]
    yield f"### `{name}`"
    if isinstance(node, ast.FunctionDef):
        yield _signature(name, node.args, node.returns)
        yield from _docstring(node)
        return
    bodies = [part for part in (node, *ast.parse(inherited).body) if isinstance(part, ast.ClassDef)]
    methods = [m for part in bodies for m in part.body if isinstance(m, ast.FunctionDef)]
    for method in methods:
        if method.name in ("__new__", "__init__"):
            yield _signature(name, _without_self(method.args), None)
    yield from _docstring(node)
    named = (base.id for base in node.bases if isinstance(base, ast.Name))
    if bases := [f"`{base}`" for base in named if base not in ("Answer", "Result")]:
        yield f"A subclass of {' and '.join(bases)}."
    public = [method for method in methods if not method.name.startswith("_")]
    properties = [m for m in public if "property" in map(ast.unparse, m.decorator_list)]
    rows = [*_fields(node, source.splitlines())]
    for m in properties:
        # The page's head describes the inherited ones. An override comes first, and hides them.
        if all(m.name != row[0] for row in rows):
            rows.append((m.name, m.returns, (m in node.body and ast.get_docstring(m)) or ""))
    fields = [(f"`{field}: {_type(kind)}`", note) for field, kind, note in rows]
    items = [f"- {field}: {note}" for field, note in fields if note]
    if plain := [field for field, note in fields if not note]:
        items.append("- " + ", ".join(plain))
    if items:
        yield "\n".join(items)
    for method in (method for method in public if method not in properties):
        yield _signature(f"{name}.{method.name}", _without_self(method.args), method.returns)
        yield from _docstring(method)


def _resolved(default: ast.expr, constants: Mapping[str, Any]) -> ast.expr:
    value = constants.get(ast.unparse(default))
    return ast.Constant(value) if isinstance(value, int | float | str) else default


def _docstring(node: ast.FunctionDef | ast.ClassDef) -> Iterator[str]:
    for paragraph in filter(None, (ast.get_docstring(node) or "").split("\n\n")):
        yield f"```python\n{paragraph}\n```" if paragraph.startswith(">>>") else paragraph


def _fields(node: ast.ClassDef, lines: list[str]) -> Iterator[tuple[str, ast.expr | None, str]]:
    for field in node.body:
        if isinstance(field, ast.AnnAssign) and (name := ast.unparse(field.target))[0] != "_":
            earlier = (line.strip() for line in reversed(lines[: field.lineno - 1]))
            above = list(takewhile(lambda line: line.startswith("#"), earlier))
            beside = lines[(field.end_lineno or 0) - 1].encode()[field.end_col_offset :].decode()
            comments = (comment.strip("# ") for comment in (*reversed(above), beside))
            yield name, field.annotation, " ".join(comments).strip()


def _type(annotation: ast.expr | None) -> str:
    text = ast.unparse(annotation).strip("'") if annotation else "Any"
    return re.sub(r"\b([IU])(8|16|32|64)\b", _array_type, text)


def _array_type(alias: re.Match[str]) -> str:
    """The package's private names for arrays, such as I64, spelled out."""
    return f"NDArray[{'u' * (alias[1] == 'U')}int{alias[2]}]"


def _without_self(arguments: ast.arguments) -> ast.arguments:
    rest = copy(arguments)
    rest.args = arguments.args[1:]
    return rest


def _signature(name: str, arguments: ast.arguments, returns: ast.expr | None) -> str:
    def shown(argument: ast.arg, default: ast.expr | None = None) -> str:
        value = f" = {ast.unparse(default)}" if default else ""
        return f"{argument.arg}: {_type(argument.annotation)}{value}"

    positional = [*arguments.posonlyargs, *arguments.args]
    required = [None] * (len(positional) - len(arguments.defaults))
    items = list(map(shown, positional, [*required, *arguments.defaults]))
    if arguments.vararg or arguments.kwonlyargs:
        items.append("*" + (shown(arguments.vararg) if arguments.vararg else ""))
    keywords = list(map(shown, arguments.kwonlyargs, arguments.kw_defaults))
    items += (keyword for keyword in keywords if keyword not in _KEYWORDS)
    if shared := [keyword.split(":")[0] for keyword in keywords if keyword in _KEYWORDS]:
        items.append(", ".join(shared))
    if arguments.kwarg:
        items.append("**" + shown(arguments.kwarg))
    end = f") -> {_type(returns)}" if returns else ")"
    text = f"{name}({', '.join(items)}{end}"
    if len(text) > _WIDTH:
        text = f"{name}(\n" + textwrap.indent(",\n".join(items), "    ") + f",\n{end}"
    return f"```text\n{text}\n```"


def _options() -> Iterator[str]:
    yield "## Algorithms and their options"
    yield (
        "Options are keywords of `solve` and `batch`; on the command line, `_` becomes `-`. "
        "[algorithms.md](algorithms.md#generated-formulas) has the families of `generate`."
    )
    rows, options = defaultdict(list), list[Option]()
    for name, algorithm in (BATCH_ALGORITHMS | SOLVERS).items():
        takes = {"`solve`": name in SOLVERS, "`batch`": name in BATCH_ALGORITHMS}
        users = " and ".join(filter(takes.get, takes))
        rows[users].append((f"`{name}`", algorithm.summary, _names(algorithm.options)))
        options += algorithm.options
    yield from (_table((f"For {users}", "What it is", "Options"), rows[users]) for users in rows)
    meanings = {(f"`{o.name}`", f"`{o.kind.metavar or 'True'}`", o.help) for o in options}
    yield _table(("Option", "Value", "Meaning"), sorted(meanings))


def _names(options: Iterable[Option]) -> str:
    return ", ".join(f"`{option.name}`" for option in options)


def _table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(cells: Sequence[str]) -> str:
        return "| " + " | ".join(" ".join(c.split()).replace("|", r"\|") for c in cells) + " |"

    return "\n".join((line(heading), "|" + "---|" * len(heading), *map(line, rows)))


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
