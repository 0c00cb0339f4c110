"""Local jobs start as copies of one process that has imported the libraries, which saves each two seconds.

Snakemake starts a job's script in a new Python, whose first act is to unpickle the job's stage. That is
where the job hands its script over, and then waits. If it cannot, as on a cluster, it runs by itself.
"""

import atexit
import gc
import json
import os
import pickle
import runpy
import select
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import traceback
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any, NoReturn

_ADDRESS = "SOFTDYN_WARM_START"  # an environment variable: a socket in a folder that only this user can open
_LIBRARIES = (
    "snakemake", "softdyn.runner.segments", "softdyn.runner.inputs", "softdyn.steps.lattice",
    "softdyn.md.builtin_engine", "softdyn.fitting.fit", "softdyn.figures.catalog",
)  # fmt: skip
# A process is safe to copy only while it has one thread. Arrow's allocator would start a second on import.
_ONE_THREAD = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "JE_ARROW_MALLOC_CONF": "background_thread:false",
}
_STREAMS = (0, 1, 2)
_OBJECTS_A_COLLECTION = 50_000  # Python's 700 is slow for compiling and drawing, which make millions


def offer() -> None:
    """From now until this process ends. Only Linux copies a process safely once these libraries are in it."""
    if sys.platform != "linux" or _ADDRESS in os.environ:
        return
    with suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
        folder = tempfile.mkdtemp(prefix="softdyn")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        listener.bind(address := f"{folder}/socket")
        listener.listen(socket.SOMAXCONN)
        server = subprocess.Popen(
            [sys.executable, "-m", __name__, str(listener.fileno())],
            stdin=subprocess.PIPE,
            pass_fds=[listener.fileno()],
            env=os.environ | _ONE_THREAD,
        )
        atexit.register(server.communicate)  # it ends when its input does
        os.environ[_ADDRESS] = address


def stage_or_hand_over(pickled: bytes) -> Any:
    """What unpickling a stage calls. The stage stays pickled so far, since its modules are slow to import."""
    address = os.environ.get(_ADDRESS)
    is_a_script = Path(sys.argv[0]).parent.parts[-2:] == (".snakemake", "scripts")
    with socket.socket(socket.AF_UNIX) as connection:
        if address and is_a_script and connection.connect_ex(address) == 0:
            with suppress(OSError):
                socket.send_fds(connection, [b"?"], _STREAMS)
                connection.sendall(
                    json.dumps([sys.argv[0], str(Path.cwd()), dict(os.environ)]).encode() + b"\n"
                )
                if connection.recv(1):  # it has begun
                    os._exit(connection.recv(1) != b"0")
    kind, values = pickle.loads(pickled)
    stage = object.__new__(kind)
    vars(stage).update(values)
    return stage


def _end_with(connection: socket.socket) -> None:
    """Whoever kills the job's own process means to kill this one."""
    with suppress(OSError):
        connection.recv(1)
    os.kill(os.getpid(), signal.SIGINT)


def _interrupt_once(*_: Any) -> NoReturn:
    """Ctrl-C comes both from the terminal and from `_end_with`. A second would cut the clearing up short."""
    signal.signal(signal.SIGINT, lambda *_: None)
    raise KeyboardInterrupt


def _run(connection: socket.socket) -> NoReturn:
    try:
        signal.signal(signal.SIGINT, _interrupt_once)
        for theirs, ours in zip(socket.recv_fds(connection, 1, len(_STREAMS))[1], _STREAMS, strict=True):
            os.dup2(theirs, ours)
        script, folder, environment = json.loads(connection.makefile().readline())
        os.chdir(folder)
        os.environ.update(environment)
        del os.environ[_ADDRESS]
        connection.sendall(b"!")
        threading.Thread(target=_end_with, args=[connection], daemon=True).start()
        runpy.run_path(script, run_name="__main__")
        sys.stdout.flush()
        connection.sendall(b"0")
    except SystemExit as stop:
        if isinstance(stop.code, str):
            print(stop.code, file=sys.stderr)
        elif not stop.code:
            connection.sendall(b"0")
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(0)


def _serve(listener: socket.socket) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Snakemake decides when the run is over
    for name in _LIBRARIES:
        import_module(name)
    import_module("numba").njit(lambda: 0)()  # it sets up its compiler on first use
    gc.freeze()  # or a collection in a job would copy all of this memory
    gc.set_threshold(_OBJECTS_A_COLLECTION)
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        with listener.accept()[0] as connection:
            if not os.fork():
                listener.close()
                _run(connection)
        with suppress(ChildProcessError):
            while os.waitpid(-1, os.WNOHANG)[0]:
                pass
    with suppress(ChildProcessError):
        while True:
            os.wait()


if __name__ == "__main__":
    _serve(socket.socket(fileno=int(sys.argv[1])))
    os._exit(0)  # at an ordinary exit, freud would list its frozen objects as leaks
