"""The builds of `cython_ext/`, one per code path. Reach them through `madingley_py.isa`."""
