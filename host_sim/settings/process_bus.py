"""The table `[process_bus]`: what `microrelay run` subscribes to, and how it publishes."""

import re
from typing import Annotated

from msgspec import Meta

from host_sim.files.toml_file import Table

Name = Annotated[str, Meta(min_length=1, max_length=134)]


class Member(Table, frozen=True):
    """A contact input, as a member of another device's data set. `goose` is its goID or its gocbRef."""

    goose: Name
    member: Annotated[int, Meta(ge=1, le=1000)] = 1
    invert: bool = False


class ProcessBus(Table, frozen=True):
    stream: Name | None = None
    stream2: Name | None = None
    simulated: bool = False
    name: str = "microrelay"
    appid: Annotated[int, Meta(ge=0, le=0xFFFF)] = 1
    destination: str = "01:0C:CD:01:00:01"
    vlan: Annotated[int, Meta(ge=0, le=4094)] | None = None
    closed: Member | tuple[Member, Member, Member] | None = None
    receive: Member | None = None
    block_reclose: Member | None = None

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,27}", self.name):
            raise ValueError("name is an IED's: a letter, then up to 27 letters, digits and underscores")
        if not re.fullmatch(r"[0-9A-F][13579BDF]([:-][0-9A-F]{2}){5}", self.destination.upper()):
            raise ValueError('destination is a multicast address, such as "01:0C:CD:01:00:01"')
        if self.stream2 and self.stream in (None, self.stream2):
            raise ValueError("stream2 needs stream to name the first winding's, which is another")
        if self.receive and self.receive.goose in (self.name, self.control_block):
            raise ValueError(f"receive names this relay itself, {self.name}: give each end a name of its own")

    @property
    def control_block(self) -> str:
        return f"{self.name}PROT/LLN0$GO$gcbContacts"

    @property
    def data_set(self) -> str:
        return f"{self.name}PROT/LLN0$Contacts"

    def check_against(self, is_transformer: bool) -> None:
        if self.stream2 and not is_transformer:
            raise ValueError("[process_bus] stream2 is for a transformer's second winding")
        if is_transformer and (self.closed or self.receive or self.block_reclose):
            raise ValueError("[process_bus] names a contact input, and a transformer relay has none")
