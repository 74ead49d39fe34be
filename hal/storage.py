"""`hal.interface.Storage` on MicroPython's file system."""

import os

FOLDER = "/microrelay/data"


class _Folder:
    """On littlefs, which a Pico has, a write counts only once the file is closed, and a rename is atomic."""

    def __init__(self, folder: str) -> None:
        self._folder = folder

    def names(self) -> "list[str]":
        return os.listdir(self._folder)

    def read(self, name: str, offset: int, count: int) -> bytes:
        with open(self._path(name), "rb") as file:
            count = min(count, file.seek(0, 2) - offset)  # `read` would allocate all that is asked for
            file.seek(offset)
            return file.read(count) if count > 0 else b""

    def write(self, name: str, data: "bytes | bytearray | memoryview") -> None:
        with open(self._path(name), "wb") as file:
            file.write(data)

    def rename(self, old: str, new: str) -> None:
        os.rename(self._path(old), self._path(new))

    def remove(self, name: str) -> None:
        os.remove(self._path(name))

    def _path(self, name: str) -> str:
        return self._folder + "/" + name


class Notes(_Folder):
    """littlefs keeps a file of up to 512 bytes in its folder's own sector, and erases that only once it is full.

    A new folder has 15 pages of 256 bytes left. Creating a file takes one, and so does each write.
    """

    def clear(self) -> None:
        try:
            for name in self.names():
                self.remove(name)
            os.rmdir(self._folder)
        except OSError:
            pass  # it does not exist yet; any other cause makes `mkdir` fail too
        os.mkdir(self._folder)


class Storage(_Folder):
    def __init__(self, folder: str = FOLDER) -> None:
        super().__init__(folder)
        path = ""
        for part in folder.split("/")[1:]:
            path += "/" + part
            try:
                os.mkdir(path)
            except OSError:
                pass  # it exists; if it cannot, the first read or write raises the alarm

    def notes(self) -> Notes:
        return Notes(self._path("notes"))
