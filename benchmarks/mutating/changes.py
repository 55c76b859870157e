"""mutmut's changes to a module's functions, and how to make one of them in a running process."""

import __future__

import ast
import difflib
import gc
import hashlib
import importlib
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from types import FunctionType

import libcst as cst
import libcst.matchers as m
from libcst.metadata import MetadataWrapper, PositionProvider
from mutmut.mutation.mutators import mutation_operators

_OPERATORS = [(kind, change) for kind, name, change in mutation_operators if not name.startswith("string")]
_WORDING = (cst.Raise, cst.FormattedString, cst.ConcatenatedString)
_LEFT_ALONE = (*_WORDING, cst.Annotation, cst.Decorator)


@dataclass
class Mutant:
    module: str
    owner: str
    function: cst.FunctionDef
    number: int
    old: cst.CSTNode
    new: cst.CSTNode
    # Those of the enclosing statement: a test that runs none of them cannot notice the change.
    lines: range

    @property
    def qualified_name(self) -> str:
        return f"{self.owner}.{self.function.name.value}".lstrip(".")

    @property
    def place(self) -> str:
        return f"{self.module.partition('.')[2]}.{self.qualified_name}"

    @property
    def name(self) -> str:
        return f"{self.place}#{self.number}"

    @cached_property
    def key(self) -> str:
        """An outcome stored under this holds until the function is edited."""
        return f"{self.name} {_version(self.function)}"

    @cached_property
    def description(self) -> str:
        """The function, and the change with a few tokens around it."""
        old, new = (
            re.findall(r"\s*(?:[\w.]+|\S)", " ; ".join(map(ast.unparse, [tree.args, *tree.body])))
            for tree in (_parse(self.function), self._changed())
        )
        matcher = difflib.SequenceMatcher(None, old, new, autojunk=False)
        edits = [edit for edit in matcher.get_opcodes() if edit[0] != "equal"]
        start, old_end, new_end = (edits[0][1], edits[-1][2], edits[-1][4]) if edits else (0, 0, 0)
        pieces = old[:start][-4:], old[start:old_end], new[start:new_end], old[old_end:][:2]
        before, removed, added, after = (re.sub(r"\s+", " ", "".join(piece))[:40] for piece in pieces)
        return f"{self.place}: {before.strip()}«{removed.strip()} → {added.strip()}»{after}"

    def install(self) -> None:
        """Replaces the code inside the function, so that its decorators and importers all get the change."""
        definition = self._changed()
        definition.decorator_list = []
        # The class gives `super()` its cell.
        tree = ast.parse(f"class {self.owner or 'Module'}: pass")
        tree.body[0].body = [definition]
        original, made = _functions(self.module)[self.qualified_name], {}
        code = compile(tree, self.name, "exec", flags=__future__.annotations.compiler_flag)
        exec(code, original.__globals__, made)
        changed = vars(made.popitem()[1])[definition.name]
        for part in ("__code__", "__defaults__", "__kwdefaults__"):
            setattr(original, part, getattr(changed, part))

    def _changed(self) -> ast.FunctionDef:
        return _parse(self.function.deep_replace(self.old, self.new))


def mutants(module: str) -> Iterator[Mutant]:
    wrapper = MetadataWrapper(cst.parse_module(Path(importlib.import_module(module).__file__).read_text()))
    # Before any fork, so that the children need not search.
    _functions(module)
    positions = wrapper.resolve(PositionProvider)
    for statement in wrapper.module.body:
        is_class = isinstance(statement, cst.ClassDef)
        owner, members = (statement.name.value, statement.body.body) if is_class else ("", [statement])
        for function in members:
            if isinstance(function, cst.FunctionDef) and not _is_overload(function):
                for number, (old, new, enclosing) in enumerate(_changes(function, function)):
                    span = positions[enclosing]
                    lines = range(span.start.line, span.end.line + 1)
                    yield Mutant(module, owner, function, number, old, new, lines)


def _is_overload(function: cst.FunctionDef) -> bool:
    return any(m.matches(entry.decorator, m.Name("overload")) for entry in function.decorators)


def _changes(node: cst.CSTNode, statement: cst.CSTNode) -> Iterator[tuple[cst.CSTNode, ...]]:
    if isinstance(node, _LEFT_ALONE):
        return
    if isinstance(node, cst.BaseStatement):
        statement = node
    for kind, change in _OPERATORS:
        if isinstance(node, kind):
            yield from ((node, new, statement) for new in change(node))
    for child in node.children:
        yield from _changes(child, statement)


def _parse(function: cst.FunctionDef) -> ast.FunctionDef:
    return ast.parse(cst.Module([function]).code).body[0]


@cache
def _version(function: cst.FunctionDef) -> str:
    return hashlib.sha256(ast.dump(_parse(function)).encode()).hexdigest()[:16]


@cache
def _functions(module: str) -> dict[str, FunctionType]:
    """Found on the heap, because a decorator may hide its function anywhere."""
    namespace = vars(importlib.import_module(module))
    return {
        item.__code__.co_qualname: item
        for item in gc.get_referrers(namespace)
        if isinstance(item, FunctionType) and item.__code__.co_filename == namespace["__file__"]
    }
