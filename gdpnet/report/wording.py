"""Names and numbers as every report words them."""

import re

# Control codes, which terminals obey and XML forbids, and the codes that reverse the text after them.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: object) -> str:
    return _UNPRINTABLE.sub(" ", str(text))
