"""A MkDocs hook for what lies outside docs/.

The README becomes the home page, and each bundled lesson a page beside its picture. A link to any other file becomes
its path.
"""

import os
import re
from pathlib import Path
from typing import Any

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

from sced.serve.lessons import manual_page

ROOT = Path(__file__).resolve().parents[2]
PICTURES = {
    ROOT / f"cases/bundled/lesson-{picture.name[0]}/lesson.md": picture for picture in ROOT.glob("docs/lessons/*.svg")
}
LINK = re.compile(r"\[([^]]+)\]\((?!\w+:|#)([^)]+)\)")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    readme = LINK.sub(lambda link: _link(link[1], ROOT / link[2], ROOT / "docs"), readme)
    files.append(File.generated(config, "index.md", content=readme))
    for lesson, picture in PICTURES.items():
        title, opening, rest = re.split(r"\n\n+", manual_page(lesson), maxsplit=2)
        page = f"{title}\n\n{opening}\n\n![{title.lstrip('# ')}]({picture.name})\n\n{rest}"
        files.append(File.generated(config, f"lessons/{picture.stem}.md", content=page))
    return files


def on_page_markdown(markdown: str, page: Page, **_: Any) -> str:
    def on_the_site(link: re.Match[str]) -> str:
        folder = (ROOT / "docs" / page.file.src_uri).parent
        target = (folder / link[2]).resolve()
        if target in PICTURES:
            return _link(link[1], PICTURES[target].with_suffix(".md"), folder)
        return link[0] if target.is_relative_to(ROOT / "docs") else f"{link[1]} (`{target.relative_to(ROOT)}`)"

    return LINK.sub(on_the_site, markdown)


def _link(text: str, target: Path, folder: Path) -> str:
    return f"[{text}]({Path(os.path.relpath(target, folder)).as_posix()})"
