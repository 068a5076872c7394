"""One module a command. Each has `SUMMARY`, `EXAMPLE`, `add_arguments(parser)` and `run(args) -> int`.

All are imported to build the help, so they import anything heavy, NumPy included, inside their functions.
"""

NAMES = (
    *("solve", "evaluate", "frontier", "curve", "learn"),
    *("generate", "demo", "methods", "verify", "worst-case", "bench"),
)
