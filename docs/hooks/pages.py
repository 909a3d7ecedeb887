"""A MkDocs hook for what lies outside docs/: the README is the home page, and a link to any other file is its path."""

import os
import re
from pathlib import Path
from typing import Any

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

ROOT = Path(__file__).resolve().parents[2]
LINK = re.compile(r"\[([^]]+)\]\((?!\w+:|#)([^)]+)\)")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    readme = LINK.sub(lambda link: f"[{link[1]}]({Path(os.path.relpath(link[2], 'docs')).as_posix()})", readme)
    files.append(File.generated(config, "index.md", content=readme))
    return files


def on_page_markdown(markdown: str, page: Page, **_: Any) -> str:
    def on_the_site(link: re.Match[str]) -> str:
        target = ((ROOT / "docs" / page.file.src_uri).parent / link[2]).resolve()
        return link[0] if target.is_relative_to(ROOT / "docs") else f"{link[1]} (`{target.relative_to(ROOT)}`)"

    return LINK.sub(on_the_site, markdown)
