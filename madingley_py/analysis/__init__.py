"""Measures of a campaign's results."""

from madingley_py.analysis._yields import summary

__all__ = ["summary"]
