"""Run every module here that has a ``main()``, or those named. Each prints Markdown."""

from __future__ import annotations

import argparse
import re
import subprocess
import sys
from pathlib import Path

FOLDER = Path(__file__).parent


def topics() -> list[str]:
    return [
        path.stem
        for path in sorted(FOLDER.glob("[!_]*.py"))
        if re.search(r"^def main\(", path.read_text(encoding="utf-8"), re.MULTILINE)
    ]


def main() -> int:
    known = topics()
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("topic", nargs="*", help=f"default: all of {', '.join(known)}")
    chosen = parser.parse_args().topic or known
    if absent := [name for name in chosen if name not in known]:
        parser.error(f"no benchmark is named {absent[0]!r}. Known: {', '.join(known)}.")
    failed = []
    for name in chosen:
        print(f"\n## {name}\n", flush=True)
        # A process each, so that one benchmark's imports and caches do not flatter the next.
        command = [sys.executable, "-c", f"from benchmarks.{name} import main; main()"]
        if subprocess.run(command, cwd=FOLDER.parent, check=False).returncode:
            failed.append(name)
    if failed:
        print(f"\nFailed: {', '.join(failed)}", file=sys.stderr)
    return int(bool(failed))


if __name__ == "__main__":
    sys.exit(main())
