"""The one way in which templates are filled: users' text is escaped, and a name that is missing is an error."""

from typing import Any

import jinja2


def environment_of(package: str, **options: Any) -> jinja2.Environment:
    """For the package's `templates` folder."""
    return jinja2.Environment(
        loader=jinja2.PackageLoader(package),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        **options,
    )
