"""``bayesalt app``."""

from __future__ import annotations

from bayesalt import app
from bayesalt.cli.options import Commands, add_command


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "app",
        lambda options: app.serve(options.port, browser=not options.no_browser),
        "go from a spreadsheet to a verdict or a plan, in the browser",
        "bayesalt app --port 8050 --no-browser",
    )
    parser.add_argument("--port", type=int, default=0, metavar="N", help="default: any free one")
    parser.add_argument("--no-browser", action="store_true", help="print the address alone")
