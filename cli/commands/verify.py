"""`fairtargets verify`."""

import argparse
import os

from ...model.errors import InputError
from ...verify import checker
from .. import console, flags


def run(args: argparse.Namespace) -> int:
    if args.certificate is None:
        from .. import verify_algorithm  # it loads every method, and the check of a certificate needs none

        return verify_algorithm.run(args)
    refusal = "--certificate takes all that it checks from its file, so it does not go with {flag}"
    if args.file is not None:
        raise InputError(refusal.format(flag="a table"))
    flags.refuse(args, [name for name in vars(args) if name not in ("certificate", "json", "command_name")], refusal)
    with console.spinner("Checking"):
        exit_code, verdict, message = checker.judge(os.path.expanduser(args.certificate))
    if args.json:
        console.print_json({"accepted": exit_code == 0, "verdict": verdict.lower(), "message": message})
    else:
        (console.message if exit_code else console.say)(f"{verdict}: {message}")
    return exit_code
