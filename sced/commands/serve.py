"""`sced serve`."""

from typing import Annotated

import typer

from sced.commands import options, terminal

Host = Annotated[str, typer.Option("--host", metavar="ADDRESS", help="Where to listen; 0.0.0.0 lets a class in.")]
Port = Annotated[int, typer.Option("--port", metavar="N", min=0, max=65535, help="0 takes any free port.")]
HostNames = Annotated[
    list[str] | None, typer.Option("--allow-host", metavar="NAME", help="A further name that visitors may call it by.")
]


def serve(
    case: options.CaseName = options.DEFAULT_CASE,
    host: Host = "127.0.0.1",
    port: Port = 8050,
    host_names: HostNames = None,
    hour: options.Hour = None,
    *,
    given: options.IntervalOptions,
) -> None:
    """Serve a page on which to change the load, offers, limits and caps, and watch the prices."""
    from sced.serve.server import open_server

    opened = given.open(case)
    server = open_server(opened, hour, host, port, host_names or ())
    address = server.effective_host
    if address in ("0.0.0.0", "::"):
        terminal.warn(["anyone who can reach this machine can see and download the case, at this machine's address"])
        address = "localhost"
    url = f"http://{f'[{address}]' if ':' in address else address}:{server.effective_port}/"
    print(terminal.plain(f"Serving {opened.name} at {url} (Ctrl-C stops it)"), flush=True)
    server.run()
