"""A survey may label -1 as "Refused", or 999 as "Not given", and yet not declare them missing."""

import re

import numpy as np

_SHORT_SCALE = 10  # from its first step to its last
_NO_ANSWER = re.compile(
    r"refus|don.?t know|do not know|unknown|missing|omit|absent|invalid|skip|declin|prefer not|no (?:answer|response)"
    r"|not (?:appl|avail|answer|asked|admin|given|known|reached|stated|tested)|inappl|^(?:n/?a|dk|nsp?|k\.? ?a\.?)$"
    r"|keine angabe|wei(?:ß|ss) nicht|verweiger|fehl|ne sait pas|sans réponse|no (?:sabe|contesta)|não sabe|weet niet",
    re.IGNORECASE,
)


def doubtful_codes(values: list[float], labels: dict[float | str, str]) -> list[float]:
    """Those of a column's distinct `values`, in rising order, that have one of the `labels` and are no step of a scale.

    A scale has a label for each step, or is short and has one for each end. It is negative only if it is symmetric.
    """
    answers = {code for code, label in labels.items() if not isinstance(code, str) and not _NO_ANSWER.search(label)}
    answers = {code for code in answers if code >= 0 or -code in answers}
    if scores := [value for value in values if value not in labels]:
        low = max((code for code in answers if code < scores[0]), default=-np.inf)
        high = min((code for code in answers if code > scores[-1]), default=np.inf)
        steps = {code for code in answers if low <= code <= high <= low + _SHORT_SCALE}
    else:
        ordered = np.array(sorted(answers))
        longest_run = max(np.split(ordered, np.flatnonzero(np.diff(ordered) > 1) + 1), key=len)
        steps = set(longest_run.tolist()) if len(longest_run) > 1 else answers
    steps = {step for step in steps if step >= 0 or min(steps) == -max(steps)}
    return [value for value in values if value in labels and value not in steps]
