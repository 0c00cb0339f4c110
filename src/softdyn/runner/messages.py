"""What a run tells its user. `softdyn run` reads it from a file of records, apart from Snakemake's output."""

import json
import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import Literal, NamedTuple, NoReturn

RECORDS = "SOFTDYN_MESSAGES"  # the environment variable that names the file
Kind = Literal["plan", "note", "warning", "error"]


class Message(NamedTuple):
    kind: Kind
    text: str


def say(text: str, kind: Kind = "note") -> None:
    print(text, file=sys.stderr, flush=True)
    # A full disk is reported by the job that it stops.
    with suppress(KeyError, OSError), Path(os.environ[RECORDS]).open("a", encoding="utf-8") as file:
        file.write(json.dumps(Message(kind, text)._asdict()) + "\n")


def stop(text: str) -> NoReturn:
    say(f"softdyn: {text}", "error")
    sys.exit(1)


def read_messages(path: Path, start: int = 0) -> tuple[list[Message], int]:
    """The messages after byte ``start``, and where the next will begin."""
    try:
        with path.open("rb") as file:
            file.seek(start)
            new = file.read()
    except FileNotFoundError:
        return [], start
    whole_lines = new[: new.rfind(b"\n") + 1]
    messages = []
    for line in whole_lines.splitlines():
        with suppress(ValueError, TypeError):  # two nodes of a cluster may write at once
            messages.append(Message(**json.loads(line)))
    return messages, start + len(whole_lines)
