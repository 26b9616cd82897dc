"""What the tests of logs are written with."""

import io
import warnings

import maintfast as mf


def read(text, **options):
    """The log whose lines are separated by spaces. An underscore is a space."""
    return mf.read_log(io.StringIO(text.replace(" ", "\n").replace("_", " ")), **options)


def quietly(reader, *arguments, **options):
    """The result of a call that may warn."""
    with warnings.catch_warnings(action="ignore", category=mf.MaintfastWarning):
        return reader(*arguments, **options)


def histories(log):
    return {
        name: (entry, log.times[a:b].tolist(), log.failed[a:b].tolist(), end)
        for name, entry, a, b, end in zip(
            log.units, log.entry, log.offsets, log.offsets[1:], log.end, strict=False
        )
    }
