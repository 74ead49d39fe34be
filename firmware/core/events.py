"""The events that a relay reports. These are types only: the file is not flashed."""

from typing import Any

Event = dict[str, Any]
