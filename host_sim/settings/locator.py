"""The tables that tell the fault locator what to trust."""

from typing import Annotated, Literal

from msgspec import Meta

from host_sim.files.toml_file import Table
from host_sim.settings.line import Factor

Percent = Annotated[float, Meta(ge=0, le=100)]
Degrees = Annotated[float, Meta(ge=0, le=45)]
ReadingError = tuple[Annotated[float, Meta(ge=-25, le=25)], Annotated[float, Meta(ge=-25, le=25)]]  # per cent, degrees
ReadingErrors = tuple[ReadingError, ReadingError, ReadingError]


class Locator(Table, frozen=True):
    """Choices and tolerances of the fault locator."""

    phasors: Literal["fourier", "exponential_fit", "tapered"] = "fourier"
    delta_r_factor: Factor = 0.15
    delta_r_low_factor: Factor = 1.0
    delta_r_limiter_factor: Factor = 0.03
    phase_jump_import: tuple[float, Factor] | None = None
    phase_jump_export: tuple[float, Factor] | None = None
    phase_jump_limit: Annotated[float, Meta(ge=0, le=1)] = 0.5
    vt_error_percent: Percent = 2.0
    ct_error_percent: Percent = 3.0
    angle_error_deg: Degrees = 1.0
    z1_error_percent: Percent | None = None
    z0_error_percent: Percent | None = None
    source_error_percent: Percent = 25.0
    source_error_deg: Degrees = 3.0
    model_error_percent: Percent | None = None
    asymmetry_percent: Percent | None = None
    position_error_percent: Percent | None = None


class InstrumentErrors(Table, frozen=True):
    """How far each phase's transformer reads high, in per cent, and ahead, in degrees."""

    vt: ReadingErrors | None = None
    ct: ReadingErrors | None = None
    remote_vt: ReadingErrors | None = None
    remote_ct: ReadingErrors | None = None
