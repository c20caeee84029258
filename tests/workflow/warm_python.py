"""Start `python -m snakemake` from a process that has imported its libraries, as that is slow.

It reads one request a line, and answers with the child's exit status.
Nothing of the project is imported here, so each child sees its own copy as it is at that moment.
"""

import gc
import json
import os
import runpy
import sys

import jsonschema  # noqa: F401
import scipy.linalg
import scipy.sparse.linalg  # noqa: F401
import snakemake.cli
import snakemake.workflow  # noqa: F401


def serve():
    gc.freeze()
    for line in sys.stdin:
        folder, arguments, log = json.loads(line)
        if child := os.fork():
            print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
            continue
        output = os.open(log, os.O_WRONLY | os.O_CREAT | os.O_TRUNC)
        for stream, file in enumerate([os.open(os.devnull, os.O_RDONLY), output, output]):
            os.dup2(file, stream)
        os.chdir(folder)
        os.environ["PYTHONPATH"] = sys.path[0] = folder
        sys.argv[1:] = arguments
        runpy.run_module("snakemake", run_name="__main__", alter_sys=True)
        return


if __name__ == "__main__":
    serve()
