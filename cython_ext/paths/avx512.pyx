"""The engine, built with the flags that setup.py gives this code path."""

include "../code_path.pxi"
