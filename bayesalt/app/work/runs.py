"""Runs. Each is a folder with a study file, so the server holds only those that are under way."""

from __future__ import annotations

import asyncio
import json
import os
import shutil
import time
import zipfile
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path

from bayesalt._types import Keywords
from bayesalt.app.folder import Folder
from bayesalt.app.forms.analysis import OF_THE_FIT
from bayesalt.app.forms.asking import Subject
from bayesalt.app.forms.fields import Values
from bayesalt.app.work.pool import Pool
from bayesalt.app.work.tasks import Task
from bayesalt.errors import BayesaltError
from bayesalt.study.toml_files import read, toml_text


@dataclass
class Request:
    """What a run was made from: the ``values`` of a ``page``, which is analyse, plan or shown.

    ``files`` has the paths of its tables, by their names in the study.
    """

    page: str
    values: Values
    subject: Subject | None = None
    files: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Run:
    folder: Path
    request: Request
    study: Keywords
    fit: Path | None

    @property
    def id(self) -> str:
        return self.folder.name

    @property
    def outcome(self) -> Keywords | None:
        """The answer; or "error" with its message; or "cancelled". None while it is under way."""
        file = self.folder / "outcome.json"
        return json.loads(file.read_text(encoding="utf-8")) if file.exists() else None


@dataclass
class UnderWay:
    task: asyncio.Task[None]
    stage: str = "Waiting for other runs to end"
    began: float = field(default_factory=time.monotonic)

    @property
    def seconds(self) -> int:
        return int(time.monotonic() - self.began)


class Runs:
    def __init__(self, folder: Folder) -> None:
        self.folder, self.pool = folder, Pool(folder.root)
        self.under_way: dict[str, UnderWay] = {}

    def start(self, study: Keywords, request: Request) -> Run:
        place = self.folder.new_run()
        for name, path in request.files.items():
            try:
                os.link(path, place / name)
            except OSError:  # on a disk that has no links
                shutil.copyfile(path, place / name)
        (place / "request.json").write_text(json.dumps(asdict(request)), encoding="utf-8")
        (place / "study.toml").write_text(toml_text(study) + "\n", encoding="utf-8")
        run = self._read(place)
        task = asyncio.create_task(self._answer(run))
        task.add_done_callback(lambda done: self._ended(run))
        self.under_way[run.id] = UnderWay(task)
        return run

    def find(self, id: str) -> Run | None:
        return None if (place := self.folder.run(id)) is None else self._read(place)

    def _read(self, place: Path) -> Run:
        keys = json.loads((place / "request.json").read_text(encoding="utf-8"))
        request = Request(**keys | {"subject": keys["subject"] and Subject(**keys["subject"])})
        study = read(place / "study.toml")
        made_from = repr([request.files, *(study.get(key) for key in OF_THE_FIT)])
        return Run(place, request, study, self.folder.fit(made_from) if "data" in study else None)

    async def _answer(self, run: Run) -> None:
        def say(words: str) -> None:
            self.under_way[run.id].stage = words

        try:
            outcome = await self.pool.do(Task("answer", run.folder, run.fit), say)
        except BayesaltError as error:
            outcome = {"error": str(error)}
        except OSError as error:
            outcome = {"error": f"The run could not be started ({error.strerror})."}
        (run.folder / "outcome.json").write_text(json.dumps(outcome), encoding="utf-8")

    def _ended(self, run: Run) -> None:
        del self.under_way[run.id]
        if not (file := run.folder / "outcome.json").exists():
            file.write_text('{"cancelled": true}', encoding="utf-8")

    async def wait(self, run: Run, seconds: float) -> None:
        if going := self.under_way.get(run.id):
            await asyncio.wait([going.task], timeout=seconds)

    async def cancel(self, run: Run) -> None:
        if going := self.under_way.get(run.id):
            going.task.cancel()
            await asyncio.wait([going.task])
            self.pool.warm_up()

    async def cancel_all(self) -> None:
        tasks = [each.task for each in self.under_way.values()]
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)

    async def figure(self, run: Run, number: int) -> Path:
        if not (file := run.folder / f"figure-{number}.png").exists():
            file.write_bytes(await self.pool.do(Task("figure", run.folder, run.fit, number)))
        return file

    async def written(self, run: Run) -> Path:
        """The folder that ``bayesalt run`` would write."""
        if not (run.folder / "out").exists():
            await self.pool.do(Task("write", run.folder, run.fit))
        return run.folder / "out"


def zipped(run: Run) -> Path:
    """The study with its tables."""
    if not (file := run.folder / "study.zip").exists():
        part = file.with_suffix(f".{os.urandom(4).hex()}")
        with zipfile.ZipFile(part, "w", zipfile.ZIP_DEFLATED) as archive:
            for name in ("study.toml", *run.request.files):
                archive.write(run.folder / name, name)
        part.replace(file)
    return file
