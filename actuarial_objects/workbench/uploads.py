"""Files that the user has dropped. A request may name these, and no other file."""

from __future__ import annotations

import re
import secrets
import tempfile
from collections.abc import AsyncIterator, Mapping
from pathlib import Path
from typing import Any

from ..core.errors import ActuarialError, DataError, listing
from ..repository import NotFoundError

#: The most bytes in one upload, over all its files.
LIMIT = 200 * 2**20
#: What makes a name a path, a hidden file or a Windows device.
_NOT_PLAIN = re.compile(r'[\x00-\x1f/\\:*?"<>|]|^[.~]|[. ]$|^$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)', re.IGNORECASE)
#: Keys of a description that would reach beyond its files.
_ELSEWHERE = ("database", "connection", "query")


class TooLargeError(ActuarialError):
    """An upload is over the limit."""


class Uploads:
    """Each upload is a folder, which lasts as long as the workbench runs."""

    def __init__(self) -> None:
        self._root = tempfile.TemporaryDirectory(prefix="actuarial-workbench-")
        self._folders: dict[str, Path] = {}

    def new(self) -> str:
        upload = secrets.token_hex(8)
        self._folders[upload] = Path(self._root.name, upload)
        self._folders[upload].mkdir()
        return upload

    def folder(self, upload: str) -> Path:
        if upload not in self._folders:
            raise NotFoundError("Those files are no longer here. Reload the page, and drop them again.")
        return self._folders[upload]

    def files(self, upload: str) -> dict[str, Path]:
        return {path.name: path for path in sorted(self.folder(upload).iterdir())}

    def file(self, upload: str, name: Any) -> Path:
        files = self.files(upload)
        if not isinstance(name, str) or name not in files:
            raise DataError(f"{name!r} is not among the files that were dropped: {listing(files, 20) or 'none'}.")
        return files[name]

    async def receive(self, upload: str, name: str, chunks: AsyncIterator[bytes]) -> None:
        if _NOT_PLAIN.search(name) or len(name.encode(errors="replace")) > 240:
            raise DataError(f"{name!r} is not a plain name for a file.")
        room = LIMIT - sum(path.stat().st_size for other, path in self.files(upload).items() if other != name)
        scratch = Path(self._root.name, secrets.token_hex(8))
        try:
            with scratch.open("wb") as file:
                async for chunk in chunks:
                    if (room := room - len(chunk)) < 0:
                        raise TooLargeError(f"The files may hold {LIMIT >> 20} MB in all. For more, use the command.")
                    file.write(chunk)
            scratch.replace(self.folder(upload) / name)
        finally:
            scratch.unlink(missing_ok=True)

    def check(self, upload: str, content: Any) -> None:
        """Refuse a description that names anything but these files."""
        for key, value in content.items() if isinstance(content, Mapping) else enumerate(content):
            if key in _ELSEWHERE:
                raise DataError(f"The workbench reads only dropped files; for a {key}, use `actuarial close`.")
            if key in ("file", "path"):
                for name in value if isinstance(value, list) else [value]:
                    self.file(upload, name)
            elif isinstance(value, Mapping | list):
                self.check(upload, value)

    def close(self) -> None:
        self._root.cleanup()
