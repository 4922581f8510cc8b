"""HTML pages from templates."""

import base64
from pathlib import Path
from typing import Any

import jinja2


def render_page(template: Path, /, **values: Any) -> str:
    """Fill in a Jinja template. All text is escaped, and the filter `base64` embeds a picture."""
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(template.parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["base64"] = lambda data: base64.b64encode(data).decode()
    return templates.get_template(template.name).render(**values)
