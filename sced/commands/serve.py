"""`sced serve`."""

import signal
from pathlib import Path
from typing import Annotated

import typer

from sced.commands import options, terminal

Host = Annotated[str, typer.Option("--host", metavar="ADDRESS", help="Where to listen; 0.0.0.0 lets a class in.")]
Port = Annotated[int, typer.Option("--port", metavar="N", min=0, max=65535, help="0 takes any free port.")]
HostNames = Annotated[
    list[str] | None, typer.Option("--allow-host", metavar="NAME", help="A further name that visitors may call it by.")
]
LessonFile = Annotated[
    Path | None, typer.Option("--lesson", metavar="FILE.md", help="Text and exercises. Default: the case's lesson.md.")
]
AnswerKey = Annotated[
    Path | None,
    typer.Option("--answer-key", metavar="FILE.html", help="Write the lesson's answers to print, and stop."),
]


def serve(
    case: options.CaseName = options.DEFAULT_CASE,
    host: Host = "127.0.0.1",
    port: Port = 8050,
    host_names: HostNames = None,
    hour: options.Hour = None,
    lesson_file: LessonFile = None,
    answer_key: AnswerKey = None,
    *,
    given: options.IntervalOptions,
) -> None:
    """Serve the lessons, and a page on which to change a case and watch its prices."""
    from cases.loading import bundled_cases
    from sced.serve.lessons import lesson_in, read_lesson
    from sced.serve.server import open_classroom, open_server

    opened = given.open(case)
    source = bundled_cases().get(opened._source.lower(), Path(opened._source or case))
    folder = source.parent if source.name.lower() == "case.toml" else source
    lesson = read_lesson(lesson_file) if lesson_file else lesson_in(folder)
    if answer_key:
        classroom = open_classroom(opened, hour, lesson)
        from sced.serve.answer_key import write_answer_key

        write_answer_key(classroom, answer_key)
        print(terminal.plain(f"Wrote {answer_key}"))
        return
    server = open_server(opened, hour, host, port, host_names or (), lesson)
    address = server.effective_host
    if address in ("0.0.0.0", "::"):
        terminal.warn(["anyone who can reach this machine can see and download the case, at this machine's address"])
        address = "localhost"
    url = f"http://{f'[{address}]' if ':' in address else address}:{server.effective_port}/"
    print(terminal.plain(f"Serving {opened.name} at {url} (Ctrl-C stops it)"), flush=True)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the workers are put away, as on Ctrl-C
    server.run()
