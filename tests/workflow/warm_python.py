"""Run `python -m MODULE` in a fork of a process that has done the slow part of Python's start.

It reads one request a line: to start a child, answered by its pid, or to ask for its exit status.
Nothing of the project is imported here, so each child sees its own copy as it is at that moment.
"""

import gc
import json
import os
import runpy
import socket
import sys
from fcntl import F_DUPFD, fcntl
from importlib import import_module
from multiprocessing import util

LIBRARIES = [
    *("jsonschema", "snakemake.cli", "snakemake.workflow", "smart_open", "scipy.sparse.linalg"),
    *("pyarrow.parquet", "seaborn", "matplotlib.backends.backend_pdf", "fontTools.subset"),
]


def warm_up():
    for name in LIBRARIES:
        import_module(name)
    sys.modules["snakemake.cli"].get_argument_parser()  # It collects the plugins.
    gc.freeze()


def serve():
    for line in sys.stdin:
        kind, *request = json.loads(line)
        if kind == "status":
            ended, status = os.waitpid(*request)
            answer = os.waitstatus_to_exitcode(status) if ended else None
        elif not (answer := os.fork()):
            return run(*request)
        print(json.dumps(answer), flush=True)
    return None


def run(folder, project, log, module, *arguments):
    os.setsid()  # So that a test can kill all that it starts.
    output = os.open(log, os.O_WRONLY | os.O_CREAT | os.O_TRUNC)
    for stream, file in enumerate([os.open(os.devnull, os.O_RDONLY), output, output]):
        os.dup2(file, stream)
    os.chdir(folder)
    os.environ["PYTHONPATH"] = project
    sys.path[:1], sys.argv[1:] = dict.fromkeys([folder, project]), arguments
    keep_a_spare()
    runpy.run_module(module, run_name="__main__", alter_sys=True)


def keep_a_spare():
    """A second fork stands in for the new Python in which multiprocessing starts its server."""
    ours, theirs = socket.socketpair()
    if not (spare := os.fork()):
        ours.close()
        try:
            stand_in(*socket.recv_fds(theirs, 2**20, 8)[:2])
        finally:
            os._exit(0)
    theirs.close()
    spawn = util.spawnv_passfds

    def hand_over(python, words, files):
        if "multiprocessing.forkserver" not in words[-1]:
            return spawn(python, words, files)
        socket.send_fds(ours, [json.dumps([words[-1], files, {**os.environ}]).encode()], files)
        return spare

    util.spawnv_passfds = hand_over


def stand_in(message, files):
    if message:
        code, numbers, environment = json.loads(message)
        for file, number in zip(
            [fcntl(each, F_DUPFD, 256) for each in files], numbers, strict=True
        ):
            os.dup2(file, number)
        os.environ |= environment
        sys.path[:] = environment["PYTHONPATH"].split(os.pathsep)
        exec(code, {})


if __name__ == "__main__":
    warm_up()
    serve()
