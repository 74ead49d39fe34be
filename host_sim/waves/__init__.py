"""Fault location from megahertz records of travelling waves. No board samples this fast, so it runs on the host alone.

`fronts` finds what arrived at each end, `reflections` which places explain it, and `locate` the answer. Times are in
microseconds throughout.
"""
