"""MkDocs hooks: the files that pages link to, formulas without scripts, and which members are public."""

import html
import inspect
import posixpath
import re
import runpy
from pathlib import Path
from pkgutil import resolve_name

from latex2mathml.converter import convert
from mkdocs.structure.files import File

from relbayes.signatures import is_offered

ROOT = Path(__file__).parents[2]
LINK = re.compile(r"(?<=\]\()\.\./[^)#]+")
ENTRY = re.compile(r"^::: (\S+)$", re.MULTILINE)
NOT_MADE = runpy.run_path(str(ROOT / "tests/release/record.py"))["NOT_MADE"]


def outside(page, target):
    """Its path from the root of the repository, if it is no part of the manual."""
    path = posixpath.normpath(f"docs/{posixpath.dirname(page)}/{target}")
    return None if path.startswith("docs/") else path


def on_files(files, config):
    linked = {
        outside(page.src_uri, target)
        for page in files.documentation_pages()
        for target in LINK.findall(page.content_string)
    }
    for path in sorted(linked - {None}):
        files.append(File.generated(config, f"files/{path}", content=(ROOT / path).read_bytes()))


def members(kind, listed):
    """Return the members that are for users, and that no other entry has."""
    parent = next((base for base in kind.__mro__[1:] if base in listed), tuple)
    return [
        name
        for name in dict.fromkeys(name for base in kind.__mro__ for name in vars(base))
        if not name.startswith("_")
        and not any(hasattr(other, name) for other in (parent, Exception))
        and is_offered(kind, name)
    ]


def on_page_markdown(markdown, page, **_):
    listed = {path: resolve_name(path) for path in ENTRY.findall(markdown)}

    def entry(found):
        if not inspect.isclass(kind := listed[found[1]]):
            return found[0]
        bases = [path for base in kind.__mro__[1:] for path in listed if listed[path] is base]
        also = "".join(
            f"\n\n`{kind.__name__}` has all that [`{listed[path].__name__}`][{path}] has."
            for path in bases[:1]
        )
        public = found[1].count(".") == 1
        return (
            f"{found[0]}\n    options:\n      members: {members(kind, listed.values())}\n"
            f"      merge_init_into_class: {public and kind.__name__ not in NOT_MADE}{also}"
        )

    def link(found):
        path = outside(page.file.src_uri, found[0])
        return f"{'../' * page.file.src_uri.count('/')}files/{path}" if path else found[0]

    return ENTRY.sub(entry, LINK.sub(link, markdown))


def on_page_content(content, **_):
    def formula(found):
        return convert(html.unescape(found[2]), display="block" if found[1] == "[" else "inline")

    return re.sub(
        r'(?<=class="arithmatex">)\\([(\[])(.*?)\\[)\]](?=</)', formula, content, flags=re.S
    )
