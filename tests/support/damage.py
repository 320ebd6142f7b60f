"""Random damage to a file, for any reader."""

from hypothesis import given
from hypothesis import strategies as st

import asr_cli


def damaged(originals):
    """Bytes with a few pieces cut out, replaced or put in."""
    pieces = st.binary(max_size=4) | st.sampled_from(
        [
            text.encode()
            for text in ("\n", ",", ";", '"', ": ", "[", "{", "}", "&a ", "*a", "- ", "e999", "null", "γ", "0")
        ]
    )
    edits = st.lists(
        st.tuples(st.integers(0, 9999), st.sampled_from([0, 1, 3, 20, 10**6]), pieces), min_size=1, max_size=4
    )

    def apply(data, changes):
        for place, length, piece in changes:
            at = place * 7919 % 10_000 * len(data) // 10_000
            data = data[:at] + piece + data[at + length :]
        return data

    return st.builds(apply, st.sampled_from(originals), edits)


def check_reader(path, originals, read):
    """Whatever the damage, the reader returns or raises an InputError that names the file."""

    @given(damaged(originals))
    def check(data):
        path.write_bytes(data)
        try:
            read(path)
        except asr_cli.InputError as error:
            assert path.name in str(error)

    check()
