"""Run the examples of the manual, and write their output and pictures: make outputs

A `sh` or `python` block that a `text` block follows has that text replaced by what it prints. A page's Python
blocks run in order, as one program. An image whose title is `"FILE.html"` shows the top of that report; with
`"FILE.html: words"`, its first picture with those words. Pages may be named on the command line.
"""

import contextlib
import io
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[2]
EXAMPLE = re.compile(
    r"^(?P<source>```(?P<language>sh|python)\n(?P<code>(?:(?!```).*\n)*)```\n)"
    r"(?P<output>\n```text\n(?:(?!```).*\n)*```\n)?",
    re.MULTILINE,
)
PICTURE = re.compile(r'!\[[^]]*\]\((\S+) "(\S+\.html)(?:: ([^"]+))?"\)')
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
    if any(found["output"] for found in EXAMPLE.finditer(page.read_text("utf-8")))
]


def run_commands(commands, folder):
    """Return what the last of them prints."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for command in commands.splitlines():
        done = subprocess.run(
            command,
            shell=True,
            cwd=folder,
            env=os.environ | {"PATH": path},
            capture_output=True,
            encoding="utf-8",
        )
        if done.returncode:
            raise RuntimeError(f"{command}\n{done.stdout}{done.stderr}")
    return re.sub(r"(?m)^Report: .*\n", "", done.stdout)


def run_python(code, names, folder):
    with contextlib.chdir(folder), contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(compile(code, "<example>", "exec"), names)
    return re.sub(r"(?m) +$", "", printed.getvalue())


def refreshed(text, folder):
    shutil.copytree(ROOT / "models", folder / "models", dirs_exist_ok=True)
    names, pictured = {}, {report for _, report, _ in PICTURE.findall(text)}

    def is_pictured(commands):
        return pictured.intersection(commands.split())

    def with_output(found):
        if found["language"] == "python":
            printed = run_python(found["code"], names, folder)
        elif found["code"].startswith("relbayes ") and (
            found["output"] or is_pictured(found["code"])
        ):
            printed = run_commands(found["code"], folder)
        else:
            return found[0]
        return f"{found['source']}\n```text\n{printed}```\n" if found["output"] else found[0]

    return EXAMPLE.sub(with_output, text)


def take_pictures(page, pictures, folder):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        tab = browser.new_page(viewport={"width": 900, "height": 420})
        for target, report, words in pictures:
            tab.goto((folder / report).as_uri())
            image = tab.locator(f'img[alt*="{words}" i]').first
            (image if words else tab).screenshot(path=page.parent / target)


def main():
    for page in [Path(name).resolve() for name in sys.argv[1:]] or PAGES:
        with tempfile.TemporaryDirectory() as folder:
            text = refreshed(page.read_text("utf-8"), Path(folder))
            page.write_text(text, "utf-8")
            if pictures := PICTURE.findall(text):
                take_pictures(page, pictures, Path(folder))


if __name__ == "__main__":
    main()
