"""Runs the service on uvicorn."""

import gc
import logging
import socket
import sys
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from threading import Thread

import uvicorn

from ifrs17.service.app import create_app
from ifrs17.service.history import history
from ifrs17.service.options import Options
from ifrs17.service.pages.render import templates
from ifrs17.service.served import Served
from reports.catalogue import REPORTS
from rules.problems import BookError, refusal


def run(book: Path, port: int, options: Options) -> None:
    """The port is bound before anything is printed, so a printed address can be opened at once."""
    app = create_app(book, options)
    served = app.state.served
    has_users = served.snapshot().keyring.has_users
    with _listening(options.host, port) as listener:
        host = f"[{options.host}]" if ":" in options.host else options.host
        local = f"http://{host}:{listener.getsockname()[1]}"
        address = (options.url or local).rstrip("/")
        lines = [f"Serving {book} at {address}" + f" (listening on {local})" * options.secure]
        if not has_users:
            lines += ["The book has no users yet. This link makes you its administrator, and works once:"]
            lines += [f"  {address}/welcome/{served.first_link}"]
        print(*lines, "Press Ctrl+C to stop.", sep="\n", flush=True)
        logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
        # An access log would hold the secrets of sign-in links.
        config = uvicorn.Config(
            app,
            log_config=None,
            access_log=False,
            server_header=False,
            proxy_headers=options.secure,
            ws="none",
            timeout_graceful_shutdown=5,
        )
        # A report gives up the interpreter at each query, and would wait 5 ms to have it back from a busy neighbour.
        sys.setswitchinterval(0.0005)
        Thread(target=_warm, args=[served], daemon=True).start()
        with suppress(KeyboardInterrupt):
            uvicorn.Server(config).run([listener])


def _warm(served: Served) -> None:
    """Does the work that the first visitors would otherwise wait for."""
    for entry in REPORTS.values():
        entry.load()
    for name in templates.list_templates():
        templates.get_template(name)
    import_module("pandas")
    with suppress(BookError):
        history(served)
    # Going through every imported object again would stop all requests for a tenth of a second at a time.
    gc.freeze()


def _listening(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        cause = str(error.strerror).partition(" (")[0].lower()
        raise refusal(f"The service cannot listen on {host}, port {port}: {cause}.", "Choose another --port.") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
