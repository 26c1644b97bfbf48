"""`fitkit app`."""

from typing import Annotated

from fitkit.cli.flags import option


def page(
    port: Annotated[
        int, option("--port", "N", "Default: 8765, or another if that is busy.", min=0, max=65535)
    ] = 8765,
    no_browser: Annotated[bool, option("--no-browser", "", "Only print the address.")] = False,
) -> None:
    """Open a page on which to drop a file, see its curve, fit it and get the report.

    It runs only on this computer, and needs no network. Ctrl-C stops it.

    \b
    Example:
      fitkit app
    """
    from fitkit.app.web.launch import serve

    serve(port, open_browser=not no_browser)
