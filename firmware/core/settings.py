"""The compiled settings. These are types only: the file is not flashed."""

from typing import Any

Config = dict[str, Any]
