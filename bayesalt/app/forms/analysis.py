"""The whole study of a table, from the page on which it is set up."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

from bayesalt._types import Keywords
from bayesalt.app.folder import Upload
from bayesalt.app.forms.asking import Subject, questions, subject_of
from bayesalt.app.forms.fields import Field, Form
from bayesalt.app.forms.model import model_table, sampling_table
from bayesalt.app.forms.questions import SECOND
from bayesalt.app.forms.reading import Reading, read
from bayesalt.errors import BayesaltError

OF_THE_FIT = ("data", "model", "sampling")


@dataclass
class Analysis:
    """``files`` has the tables of the ``study``, by the names that it gives them."""

    reading: Reading
    study: Keywords = field(default_factory=dict)
    subject: Subject = field(default_factory=Subject)
    files: dict[str, Path] = field(default_factory=dict)


def analysis(form: Form, upload: Upload, second: Upload | None) -> Analysis:
    """Its study is whole only if the form is then ready."""
    reading = read(form, upload, second)
    if (layout := reading.layout) is None:
        return Analysis(reading)
    try:
        model = model_table(form, reading, layout)
        subject = subject_of(layout, model)
    except BayesaltError as error:
        reading.problem, form.complete = reading.problem or str(error), False
        return Analysis(reading)
    sampling = sampling_table(form)
    entry = Field("title", "Title of the report", hint=f"If empty: {upload.title}.")
    title = form.read("model", entry, _printable)
    data = {"source": upload.path.name, "kind": layout.kind, **reading.file_options, **layout.keys}
    files = {upload.path.name: upload.path}
    for table, key in ((data, "shipments"), (model, "profiles")):
        if table.get(key) == SECOND and second is not None:
            table[key] = f"{key}{second.path.suffix}"
            files[table[key]] = second.path
    study = {"title": title or upload.title, "data": data, "model": model}
    study |= {"sampling": sampling} if sampling else {}
    return Analysis(reading, study | questions(form, subject), subject, files)


def _printable(text: str) -> str:
    return "".join(filter(str.isprintable, text))
