"""One module a command, with its `run(args)`, which returns the exit code. Only the one that runs is imported."""
