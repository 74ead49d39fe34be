"""The tables that say what is connected: `[system]`, `[inputs]` and `[channels]`."""

from typing import Annotated, Literal

from msgspec import Meta

from host_sim.files.toml_file import Positive, Table

NOMINAL_HZ = (50, 60)
HIGHEST_KV = 1500

Ratio = tuple[Positive, Positive]  # primary, secondary
Rotation = Literal["ABC", "ACB"]
Earthing = Literal["solid", "resistance", "isolated", "compensated"]
UNEARTHED = ("isolated", "compensated")
Reference = str | int  # a channel's name, or its number in the record
Summed = Reference | Annotated[tuple[Reference, ...], Meta(min_length=1, max_length=6)]
Role = Literal[
    "va",
    "vb",
    "vc",
    "vab",
    "vbc",
    "vca",
    "v_residual",
    "ia",
    "ib",
    "ic",
    "in_parallel",
    "ia2",
    "ib2",
    "ic2",
    "i_residual",
]


class System(Table, frozen=True):
    frequency_hz: Positive | None = None
    voltage_kv: Positive | None = None
    rotation: Rotation | None = None  # a replay then follows the record, and a board takes ABC
    earthing: Earthing | None = None  # likewise, and a board takes it as solid

    @property
    def is_solid(self) -> bool:
        return self.earthing in (None, "solid")

    def __post_init__(self) -> None:
        if self.frequency_hz not in (None, *NOMINAL_HZ):
            raise ValueError(f"frequency_hz is the nominal frequency, 50 or 60, not {self.frequency_hz:g}")
        if self.voltage_kv is not None and not 0.01 <= self.voltage_kv <= HIGHEST_KV:
            raise ValueError(f"voltage_kv is in kilovolts, from 0.01 to {HIGHEST_KV}, not {self.voltage_kv:g}")


class Inputs(Table, frozen=True):
    ct_ratio: Ratio | None = None
    ct2_ratio: Ratio | None = None
    vt_ratio: Ratio | None = None
    capacitive_vt: bool = False
    current_full_scale_a: Positive | None = None
    current2_full_scale_a: Positive | None = None
    voltage_full_scale_kv: Positive | None = None
    recorded_values: Literal["primary", "secondary"] | None = None
    prefiltered: bool | None = None
    core_balance_ratio: Ratio | None = None
    core_balance_full_scale_a: Positive | None = None

    def __post_init__(self) -> None:
        for key, unit, example, most in (
            ("ct_ratio", "amperes", "[1200, 5]", 1e5),
            ("ct2_ratio", "amperes", "[1200, 5]", 1e5),
            ("core_balance_ratio", "amperes", "[50, 1]", 1e5),
            ("vt_ratio", "volts", "[230000, 115]", HIGHEST_KV * 1e3),
        ):
            ratio = getattr(self, key)
            if ratio and not (0.01 <= ratio[1] <= ratio[0] <= most):
                raise ValueError(
                    f"{key} is [primary, secondary] in {unit}, such as {example}, not [{ratio[0]:g}, {ratio[1]:g}]"
                )

    @property
    def impedance_ratio(self) -> float | None:
        """Primary ohms for each secondary ohm, if both ratios are given."""
        vt, ct = self.vt_ratio, self.ct_ratio
        return vt[0] / vt[1] * ct[1] / ct[0] if vt and ct else None


class Channels(Table, frozen=True):
    va: Reference | None = None
    vb: Reference | None = None
    vc: Reference | None = None
    ia: Summed | None = None
    ib: Summed | None = None
    ic: Summed | None = None
    in_parallel: Reference | tuple[Reference, Reference, Reference] | None = None
    ia2: Summed | None = None
    ib2: Summed | None = None
    ic2: Summed | None = None
    vab: Reference | None = None
    vbc: Reference | None = None
    vca: Reference | None = None
    v_residual: Reference | None = None
    invert: tuple[Role, ...] = ()
    voltage_unit: Literal["V", "kV"] | None = None
    current_unit: Literal["A", "kA"] | None = None
    i_residual: Reference | None = None

    def __post_init__(self) -> None:
        to_ground = any(name is not None for name in (self.va, self.vb, self.vc))
        if to_ground and any(name is not None for name in (self.vab, self.vbc, self.vca, self.v_residual)):
            raise ValueError("give either va, vb and vc, or vab, vbc, vca and v_residual")


class RemoteRecords(Table, frozen=True):
    """Where the far end is recorded: in the `same_record`, or in others that `batch` finds by `name` or by clock."""

    folder: str | None = None
    name: str | None = None
    within_s: Annotated[float, Meta(gt=0, le=86400)] = 10.0
    clock_offset_s: Annotated[float, Meta(ge=-1e9, le=1e9)] = 0.0
    same_record: bool = False

    def __post_init__(self) -> None:
        if self.folder is not None and not (self.folder and self.folder.isprintable()):
            raise ValueError("folder is not a folder's name; put a path that has a backslash in single quotes")
        if self.name is not None and (self.name.count("{name}") != 1 or {"/", "\\"} & set(self.name)):
            raise ValueError('name is a record\'s name with no folder or suffix, such as "{name}_remote"')
        if self.same_record and (self.folder or self.name):
            raise ValueError("with same_record there is no other record to find: remove folder and name")
        if self.folder is None and self.name in (None, "{name}") and not self.same_record:
            raise ValueError('give the far records\' folder, or a name that differs, such as "{name}_remote"')
