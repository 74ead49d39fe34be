"""`firmware.core.kernel`, under the name by which a board's drivers may import it too."""

from firmware.core.kernel import *  # noqa: F403 - by name, the build would drop `kernel` and the pointer types
