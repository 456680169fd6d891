"""Fill in the parts of the manual that the package itself lists."""

from typing import Any

from neurosig.estimators.registry import METHODS


def on_page_markdown(markdown: str, **_: Any) -> str:
    rows = [f"| `{name}` | {method.description} | {method.count} |" for name, method in METHODS.items()]
    table = ["| Method | What it is | `n_communities` |", "|---|---|---|", *rows]
    return markdown.replace("<!-- methods -->", "\n".join(table))
