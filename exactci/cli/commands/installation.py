"""`validate` and `warm-up`: checking an installation, and preparing it."""

from contextlib import ExitStack
from typing import Annotated

from exactci.cli import options as o
from exactci.cli.terminal import FAILED, discard_output
from exactci.support import kernel_cache
from exactci.support.errors import InputError
from exactci.support.files import expanded, remove_abandoned, written_atomically
from exactci.writing.reports.markup import as_html, as_markdown

_MARKUPS = {".html": as_html, ".htm": as_html, ".md": as_markdown, ".markdown": as_markdown}


def validate(
    output: Annotated[
        o.Text, o.option("--output", "FILE", "Write the full record: .html or .md.")
    ] = None,
) -> None:
    """Check that this installation gives known answers.

    It computes the published values again, checks every shipped table, and proves some tables
    afresh. It needs no network, and takes about a minute. Any failure gives exit status 1.

    \b
    Example:
      exactci validate --output validation.html
    """
    from exactci.validation import record
    from exactci.writing.presenters.validation import validation_report, validation_summary

    path = None if output is None else expanded(output)
    if path and path.suffix.lower() not in _MARKUPS:
        raise InputError(f"--output writes .html or .md, not {output!r}.")
    if path:
        remove_abandoned(path)
    with ExitStack() as stack:
        # Opened first, so that a place that cannot be written costs no wait.
        stream = stack.enter_context(written_atomically(path)) if path else None
        validation = record.validate()
        if path and stream:
            stream.write(_MARKUPS[path.suffix.lower()](validation_report(validation)).encode())
    try:
        print(validation_summary(validation), flush=True)
    except BrokenPipeError:  # the status must not depend on who is reading
        discard_output()
    if validation.failures:
        raise SystemExit(FAILED)


def warm_up() -> None:
    """Compile everything now, so that no later command has to.

    It takes about a minute. Run it once when you build an image or install for several users.
    Others then use the result, even if they cannot write there.

    \b
    Example:
      exactci warm-up
    """
    from exactci.validation import warm_up as questions

    folder = kernel_cache.written_folder()
    if folder is None:
        raise InputError("No folder can keep compiled code. Name one in NUMBA_CACHE_DIR.")
    questions.warm_up()
    kernel_cache.share()
    print(f"Everything is compiled, in {folder}.")
