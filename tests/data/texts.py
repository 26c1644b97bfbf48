"""Reading a file that a test writes out as a string."""

import io

import fitkit


def read(text, **options):
    return fitkit.read(io.BytesIO(text if isinstance(text, bytes) else text.encode()), **options)


def codes(transient):
    return [notice.code for notice in transient.warnings]


def lines(*rows):
    return "".join(f"{row}\n" for row in rows)
