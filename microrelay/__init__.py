"""microrelay for scripts and notebooks: read a record, replay it through the firmware, get events and traces.

    result = microrelay.replay("fault.cfg", "line.toml")
    result.events[0].location.distance_km

The names in `__all__` are the whole of the public interface; docs/reference/python.md describes them.
"""

TYPE_CHECKING = False  # the command starts here, and cannot yet catch Ctrl-C in an import
if TYPE_CHECKING:
    from microrelay._api import (
        Analog,
        Event,
        InputError,
        Learnt,
        Location,
        Record,
        Result,
        Settings,
        Span,
        Status,
        Switching,
        Traces,
        Trip,
        Waves,
        learn,
        load_settings,
        read_record,
        replay,
        waves,
    )
else:

    def __getattr__(name: str) -> object:
        """numpy and the firmware load on first use, so that the command line does not pay for them."""
        if name not in __all__:
            raise AttributeError(f"module 'microrelay' has no attribute {name!r}")
        from microrelay._shadowing import own_packages

        with own_packages("host_sim", "firmware"):
            import microrelay._api

            return getattr(microrelay._api, name)

    def __dir__() -> list[str]:
        return list(__all__)


__all__ = [
    "Analog",
    "Event",
    "InputError",
    "Learnt",
    "Location",
    "Record",
    "Result",
    "Settings",
    "Span",
    "Switching",
    "Status",
    "Traces",
    "Trip",
    "Waves",
    "learn",
    "load_settings",
    "read_record",
    "replay",
    "waves",
]
