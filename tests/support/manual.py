"""The manual's pages, and the blocks of code in them."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
WALK_THROUGHS = [ROOT / path for path in re.findall(r"^\d\. \[.*\]\((.*)\)$", PAGES[0].read_text("utf-8"), re.M)]


def blocks(page):
    """Each block's language, the file name that follows that if any, and its text."""
    return re.findall(r"^```(\w+) ?(\S*)\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)
