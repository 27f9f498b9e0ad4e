"""Programs, study files and saved fits of every recorded release still work."""

import json
from pathlib import Path

import pytest

import bayesalt as ba
from tests.releases import saved_fits, study_keys, surface

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/names.json"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def recorded(release, part):
    return json.loads((release / f"{part}.json").read_text(encoding="utf-8"))


def each_entry(part):
    cases = [
        pytest.param(release, name, entry, id=f"{release.name}-{name}")
        for release in RELEASES
        for name, entry in recorded(release, part).items()
    ]
    return pytest.mark.parametrize(("release", "name", "entry"), cases)


def broken_names(release):
    for path, old in recorded(release, "names").items():
        try:
            new = surface.arguments(surface.find(path))
        except AttributeError:
            yield f"{path} is gone"
        else:
            yield from (
                f"{path} {how}" for how in ([] if old is None else surface.breaks(old, new))
            )


@each_release
def test_public_names_keep_their_arguments_and_members(release):
    assert list(broken_names(release)) == []


@pytest.mark.parametrize(
    ("changed", "complaint"),
    [
        (lambda life, law="weibull": None, "has lost the argument distribution"),
        (lambda life, distribution="lognormal": None, "has another default for distribution"),
        (lambda life, *, distribution="weibull": None, "takes ['life'] by position"),
        (lambda life, distribution="weibull", *, seed: None, "now requires seed"),
    ],
)
def test_the_guard_names_a_changed_argument(changed, complaint, monkeypatch):
    monkeypatch.setattr(ba, "closest", changed)
    (found,) = broken_names(RELEASES[0])
    assert found.startswith(f"ba.closest {complaint}")


@each_release
def test_the_manuals_import_lines_still_run(release):
    names = {}
    exec("\n".join(recorded(release, "imports")["lines"]), names)
    assert names["ba"] is ba


@each_release
def test_commands_keep_their_flags(release):
    today = surface.flags()
    for command, flags in recorded(release, "flags").items():
        for flag, old in flags.items():
            new = today[command][flag]
            assert new["values"] == old["values"], (command, flag)
            assert not new["choices"] or set(old["choices"] or [None]) <= set(new["choices"]), flag
        required = {flag for flag, new in today[command].items() if new["required"]}
        assert required <= {flag for flag, old in flags.items() if old["required"]}, command


@each_release
def test_saved_objects_keep_their_tags_and_fields(release):
    today = surface.saved_fields()
    for tag, fields in recorded(release, "saved_fields").items():
        assert set(fields) <= set(today[tag]), tag


@each_entry("answers")
def test_a_saved_fit_gives_the_answers_that_it_gave(release, name, entry):
    found = saved_fits.answers(ba.load(release / "fits" / f"{name}.nc", saved_fits.FUNCTIONS))
    assert found["texts"] == entry["texts"]
    assert found["numbers"] == pytest.approx(entry["numbers"], rel=1e-6)


@pytest.mark.slow
@each_entry("result_keys")
def test_a_study_still_runs_and_gives_every_key_of_its_results(release, name, entry):
    today = study_keys.result_keys(release / "studies" / f"{name}.toml")
    parents = {"/".join(key.split("/")[:end]) for key in today for end in range(2, 12)}
    empty = tuple(key for key in today if key.endswith("/"))  # such as warnings, if none arose
    empty += ("/checks/skipped/",)  # a check that was skipped may since have come to apply
    assert {key.rstrip("/") for key in entry if not key.startswith(empty)} - parents == set()


@pytest.mark.slow
@each_entry("study_keys")
def test_a_table_of_a_study_still_takes_every_key(release, name, entry):
    today = study_keys.accepted(release / "studies" / f"{entry['study']}.toml", entry["path"])
    assert set(entry["names"]) - set(today) == set()
