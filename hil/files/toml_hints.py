"""The usual ways of mistyping a TOML value, each with its fix."""

import re

_LOOKALIKES = {
    "\u201c": '"',
    "\u201d": '"',
    "\u2018": "'",
    "\u2019": "'",
    "\u2212": "-",
    "\u2013": "-",
}
_STRING_OR_COMMENT = re.compile(r""""(?:[^"\\]|\\.)*"|'[^']*'|#.*""")
_START = r"(?:^|(?<=[=\[,\s]))"
# The first pattern that fits a line, with its strings and comment taken out, gives the hint.
_HINTS = (
    ("^```", "remove the lines of the code fence"),
    (
        r"=\s*(-?[1-9]\d{0,2}),(\d{3})\s*$",
        r"a number has no comma: write \1\2, or \1.\2 if the comma is a decimal point",
    ),
    (
        r"=\s*-?[1-9]\d{0,2}([, ]\d{3})+(\.\d+)?\s*$",
        "write the number with no commas or spaces in it",
    ),
    (r"=\s*-?\d+,\d", "write a decimal point, not a comma; a list goes in [square brackets]"),
    (
        _START + r"([-+]?)\.(\d[\deE+-]*)",
        r"a number needs a digit before its point: write \g<1>0.\2",
    ),
    (_START + r"([-+]?\d+)\.(?!\d)", r"a number needs a digit after its point: write \1.0"),
    (_START + r"([-+]?)0+(\d+(\.\d+)?)(?![\d:-])", r"a number has no leading zeros: write \1\2"),
    (_START + r"(True|TRUE|yes|on)\s*$", "write true, in lower case"),
    (_START + r"(False|FALSE|no|off)\s*$", "write false, in lower case"),
    (r"(^|=)\s*(None|null|nil)\s*$|=\s*$", "leave the key out to give it no value"),
    (r"=\s*\(.*,", "a list goes in [square brackets]"),
    (r"\[\s*-?[\d.]+[\s;]+-?\d", "put commas between the entries of a list"),
    (r"\d\s*[*/^]+\s*[\w(]|\bpi\b", "arithmetic is not worked out; write the number itself"),
    (
        r"=\s*[-+]?[\d.]+(e-?\d+)?\s*(?![eE][-+]?\d)[a-zA-Z°µ]",
        "the unit goes in the key, not after the number",
    ),
    (r"^[\w.]+\s*:", "write = between a key and its value"),
    (r"=\s*([A-Za-z][\w./-]*)\s*$", r'text goes in quotes: write "\1"'),
)
BACKSLASH_HINT = (
    "a backslash in double quotes is an escape; put a path in 'single quotes', or write / for \\"
)


def hint_for(line: str) -> str:
    """For a line or a value that was not understood: "; " and the likely fix, or nothing."""
    for fancy, plain in _LOOKALIKES.items():
        if fancy in line.partition("#")[0]:
            return f"; write {plain} for {fancy}"
    if re.search(r'"[^"]*\\', line):
        return f"; {BACKSLASH_HINT}"
    bare = _STRING_OR_COMMENT.sub(lambda found: "" if found[0][0] == "#" else '""', line)
    for pattern, hint in _HINTS:
        if found := re.search(pattern, bare):
            return f"; {found.expand(hint)}"
    return ""
