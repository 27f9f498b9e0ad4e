"""The app's temporary folder. It chooses every path: a request can only name what is in it."""

from __future__ import annotations

import hashlib
import re
import secrets
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

_ID = re.compile(r"[0-9a-f]{24}")
_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet")
PASTED = "Pasted table"


@dataclass(frozen=True)
class Upload:
    """A table as it arrived. Its ``name`` is for showing, and is no part of its path."""

    id: str
    name: str
    path: Path

    @property
    def title(self) -> str:
        return self.name.removesuffix(self.path.suffix) or self.name


class Folder:
    def __init__(self, root: Path) -> None:
        self.root = root
        for name in ("tables", "runs", "fits"):
            (root / name).mkdir(exist_ok=True)

    def keep(self, name: str, content: BinaryIO) -> Upload:
        """The same content under the same name is kept once."""
        name = "".join(filter(str.isprintable, re.split(r"[/\\]", name)[-1]))[-120:] or "table"
        digest = hashlib.sha256(name.encode() + b"\0")
        while block := content.read(2**20):
            digest.update(block)
        place = self.root / "tables" / digest.hexdigest()[:24]
        ending = next((x for x in _ENDINGS if name.lower().endswith(x)), ".txt")
        if not (place / "name").exists():
            place.mkdir(exist_ok=True)
            content.seek(0)
            with (place / f"table{ending}").open("wb") as file:
                shutil.copyfileobj(content, file)
            (place / "name").write_text(name, encoding="utf-8")
        return Upload(place.name, name, place / f"table{ending}")

    def upload(self, id: str) -> Upload | None:
        if (place := self._known("tables", id, "name")) is None:
            return None
        return Upload(id, (place / "name").read_text(encoding="utf-8"), next(place.glob("table.*")))

    def new_run(self) -> Path:
        place = self.root / "runs" / secrets.token_hex(12)
        place.mkdir()
        return place

    def run(self, id: str) -> Path | None:
        return self._known("runs", id, "study.toml")

    def fit(self, made_from: str) -> Path:
        """Where the fit of these data and this model is, or will be."""
        return self.root / "fits" / f"{hashlib.sha256(made_from.encode()).hexdigest()[:24]}.nc"

    def _known(self, kind: str, id: str, file: str) -> Path | None:
        place = self.root / kind / id
        return place if _ID.fullmatch(id) and (place / file).is_file() else None
