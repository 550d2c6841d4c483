"""The `serve` command."""

from typing import Annotated

import typer

from ifrs17.cli.report import Folder


def serve(
    book: Folder,
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="0 takes any free port.")] = 8017,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="The address to listen on. Beyond loopback, --url is needed.")
    ] = "127.0.0.1",
    url: Annotated[
        str | None, typer.Option("--url", metavar="URL", help="The https address of the proxy that users come through.")
    ] = None,
    max_upload: Annotated[int, typer.Option(min=1, metavar="MB", help="The largest upload.")] = 1024,
) -> None:
    """Run the close in a browser, and over HTTP."""
    from ifrs17.service.options import Options
    from ifrs17.service.server import run

    run(book, port, Options(host, url, max_upload))
