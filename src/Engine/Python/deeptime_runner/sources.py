"""A model's own code: its file, and the modules that it imports from its folder or the one above.

The engine keeps their text from when the plug-in was loaded, and its hash is the model's revision. A trial runs that
text, so editing a file meanwhile cannot give an old id to a new model.
"""

from __future__ import annotations

import ast
import importlib
import importlib.machinery
import importlib.util
import linecache
import os
import sys
import tokenize
from collections.abc import Iterator, Sequence
from pathlib import Path
from types import CodeType, ModuleType


class Sources:
    def __init__(self, path: str, texts: dict[str, str] | None = None) -> None:
        """The texts are by path from the model's folder. Without them, they are read now."""
        self.path = Path(path)
        self.roots = [self.path.parent.parent, self.path.parent]
        self.texts = texts or {}
        self.imported: list[str] = []
        self._is_frozen = texts is not None
        if not self._is_frozen:
            self._read(self.path)

    def load(self) -> ModuleType:
        """Imports the model's file as the library's own scripts do, from the folder above it."""
        os.chdir(self.roots[0])
        sys.path[:0] = [str(root) for root in self.roots]
        sys.argv[:] = [str(self.path)]
        sys.meta_path.insert(sys.meta_path.index(importlib.machinery.PathFinder), self)

        tree = ast.parse(self.text_of(self.path), str(self.path))
        if any(isinstance(node, ast.ImportFrom) and node.level > 0 for node in ast.walk(tree)):
            return importlib.import_module(f"{self.path.parent.name}.{self.path.stem}")
        name = "__model__"
        spec = importlib.util.spec_from_file_location(name, self.path, loader=_Loader(name, str(self.path), self))
        assert spec is not None and spec.loader is not None
        sys.modules[name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules[name])
        return sys.modules[name]

    def modules(self) -> dict[str, ModuleType]:
        """Those that have been imported."""
        return {name: sys.modules[name] for name in self.imported if name in sys.modules}

    def trees(self) -> Iterator[ast.AST]:
        for text in self.texts.values():
            if (tree := _parsed(text)) is not None:
                yield tree

    def text_of(self, path: Path) -> str:
        key = self._key(path)
        if key not in self.texts:
            if self._is_frozen:
                raise ImportError(
                    f"{path} is imported by a name that is only known at run time, so an edit to it would go "
                    "unnoticed. Name it in an import statement too."
                )
            self._read(path)
        text = self.texts[key]

        # Tracebacks then show the lines that ran.
        linecache.cache[str(path)] = (len(text), None, text.splitlines(keepends=True), str(path))
        return text

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> importlib.machinery.ModuleSpec | None:
        """Python's own search, with a loader that takes the kept text for the model's own modules."""
        spec = importlib.machinery.PathFinder.find_spec(name, path, target)
        if spec is not None and spec.origin is not None and self._is_own(Path(spec.origin)):
            spec.loader = _Loader(name, spec.origin, self)
        return spec

    def _is_own(self, path: Path) -> bool:
        """An environment may lie within the tree, and its packages are not the model's."""
        in_tree = path.suffix == ".py" and self.roots[0] in path.parents
        is_installed = "site-packages" in path.parts or "dist-packages" in path.parts
        return in_tree and not is_installed and Path(os.__file__).parent not in path.parents

    def _key(self, path: Path) -> str:
        return Path(os.path.relpath(path, self.path.parent)).as_posix()

    def _read(self, path: Path) -> None:
        """Also what it imports within functions, which may never run before a trial does."""
        if self._key(path) in self.texts:
            return
        with tokenize.open(path) as file:
            text = file.read()
        self.texts[self._key(path)] = text
        tree = _parsed(text)
        for node in ast.walk(tree) if tree is not None else []:
            for imported in self._imported_by(node, path):
                self._read(imported)

    def _imported_by(self, node: ast.AST, path: Path) -> Iterator[Path]:
        if isinstance(node, ast.Import):
            for alias in node.names:
                yield from _files_of(alias.name, self.roots)
        elif isinstance(node, ast.ImportFrom):
            roots = list(path.parents)[node.level - 1 : node.level] if node.level > 0 else self.roots
            for alias in node.names:
                yield from _files_of(f"{node.module or ''}.{alias.name}".strip("."), roots)
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith(("import_module", "__import__")):
            # Of a name such as f"layers.{kind}", any module of the package may be meant.
            for text in (part.value for part in ast.walk(node) if isinstance(part, ast.Constant)):
                if isinstance(text, str) and text.replace(".", "_").isidentifier():
                    yield from _files_of(text.strip("."), self.roots)
                    for root in self.roots if text.endswith(".") and text.strip(".") else []:
                        yield from sorted(root.joinpath(*text.split(".")).glob("*.py"))


class _Loader(importlib.machinery.SourceFileLoader):
    def __init__(self, name: str, path: str, sources: Sources) -> None:
        super().__init__(name, path)
        self._sources = sources

    def get_code(self, fullname: str) -> CodeType:
        self._sources.imported.append(fullname)
        return compile(self._sources.text_of(Path(self.path)), self.path, "exec", dont_inherit=True)


def _parsed(text: str) -> ast.AST | None:
    """A syntax error is reported when the module is imported, if it ever is."""
    try:
        return ast.parse(text)
    except SyntaxError:
        return None


def _files_of(name: str, roots: Sequence[Path]) -> Iterator[Path]:
    """The files that importing a dotted name runs."""
    parts = name.split(".")
    for root in roots:
        for count in range(1, len(parts) + 1):
            base = root.joinpath(*parts[:count])
            yield from (file for file in (base / "__init__.py", base.parent / f"{base.name}.py") if file.is_file())
