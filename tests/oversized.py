"""Small files that declare, or spread over, far more than they hold."""

import io
import json
import shutil
import zipfile

import h5py
import numpy as np
import openpyxl

import bayesalt as ba


def workbook(path, rows):
    """An .xlsx file with a header, and then these rows of XML."""
    book, plain = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["hours"])
    book.save(plain)
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(
                name, old.read(name).replace(b"</sheetData>", f"{rows}</sheetData>".encode())
            )
    return path


def row(line, more=""):
    return f'<row r="{line}"><c r="A{line}"><v>{line}</v></c>{more}</row>'


def far_last_row(folder):
    return workbook(folder / "far.xlsx", row(2) + row(2_000_000_000))


def far_corner(folder):
    return workbook(
        folder / "corner.xlsx", row(2) + row(1_000_000, '<c r="BXX1000000"><v>1</v></c>')
    )


def formatted_to_the_edge(folder, size=20_000):
    rows = (row(line, f'<c r="XFD{line}" s="0"/>') for line in range(2, size + 2))
    return workbook(folder / "formatted.xlsx", "".join(rows) + '<row r="2000000000"/>')


def repeated_rows(folder):
    cell = '<t:table-cell t:number-columns-repeated="999" o:value-type="float" o:value="1"/>'
    rows = f'<t:table-row t:number-rows-repeated="999999">{cell}</t:table-row>'
    with zipfile.ZipFile(path := folder / "repeated.ods", "w") as archive:
        archive.writestr("content.xml", f'<t:table xmlns:t="t" xmlns:o="o">{rows}</t:table>')
    return path


def _saved(folder, name):
    if not (folder / "fit.nc").exists():
        data = ba.read_life({"t": [3.0, 5, 9], "lot": [1, 2, 2]}, "t")
        ba.sample(ba.models.life(data, "exponential"), seed=1, draws=100).save(folder / "fit.nc")
    return shutil.copyfile(folder / "fit.nc", folder / f"{name}.nc")


def _with_array(group, name, **options):
    def make(folder):
        with h5py.File(path := _saved(folder, name), "a") as file:
            file.require_group(group).pop(name, None)
            file[group].create_dataset(name, **{"shape": (10**9,), "dtype": "f8"} | options)
        return path

    return make


def _described(name, change):
    def make(folder):
        with h5py.File(path := _saved(folder, name), "a") as file:
            own = file["bayesalt"]
            content = json.loads(own["description"][:].tobytes(), object_hook=change)
            del own["description"], own["description_0"]
            text = np.frombuffer(json.dumps(content).encode(), np.uint8)
            own["description_0"] = np.zeros(len(text), np.uint8)
            own["description_0"].make_scale()
            own.create_dataset("description", data=text).dims[0].attach_scale(own["description_0"])
        return path

    return make


def _changed(kind, **keys):
    return lambda part: part | keys if part.get("$") == kind else part


_ONE_VALUE = {"$": "mapping", "items": [["t", 1.0]]}
TABLES = {"far_last_row": far_last_row, "far_corner": far_corner, "repeated_rows": repeated_rows}
FITS = {
    "frame": _described("frame", _changed("frame", rows=10**10, columns=_ONE_VALUE)),
    "type": _described("type", _changed("array", dtype="U500000000")),
    "subarray": _described("subarray", _changed("array", dtype="(200000000,)f8")),
    "coordinate": _with_array("posterior", "draw", chunks=(1000,)),
    "unused_group": _with_array("spare", "filler", chunks=(1000,)),
    "chunk": _with_array("posterior", "chunked", shape=(1,), maxshape=(None,), chunks=(5 * 10**8,)),
}
rewritten = _described("rewritten", lambda part: part)
