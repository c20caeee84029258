"""The last import of the server that forks the jobs. It does once what each job would do first."""

import gc
import io
import sys

import numpy as np
import pyarrow as pa
from pyarrow import parquet
from scipy import sparse

from bilevel.running import environment

environment.describe()
parquet.write_table(pa.Table.from_arrays([pa.nulls(0)], ["nothing"]), io.BytesIO())
if "numba" in sys.modules:  # Its first compiled call takes half a second, even from the cache.
    from bilevel.model.operators.compiled_rows import Rows

    Rows(sparse.eye_array(1, format="csr"))(np.ones(1))
gc.freeze()  # Or each job's collector would touch, and so copy, all that the server holds.
