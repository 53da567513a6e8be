import os

# Tests run in parallel, and BLAS threads that wait on each other make small solves crawl.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
