"""How a command ends when it cannot go on: with one line, and no traceback.

The exit status is 2 for a fault in the input, and 1 for a failure of the system.
"""

import errno
import io
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO

import click

from wardcast.core.errors import InputError, quoted
from wardcast.core.system import is_lack_of_memory, reason_for

# Failures that another path would avoid, so that the fault is in the input.
FAULTS_OF_A_PATH = (errno.EACCES, errno.ENAMETOOLONG, errno.ENOTDIR, errno.ELOOP)
# Enough for any path that a person would type.
LONGEST_PATH_SHOWN = 200


class Refusal(click.ClickException):
    """A fault in the user's input."""

    exit_code = 2


class SystemFailure(click.ClickException):
    """The input may be sound, but the machine could not do the work."""

    exit_code = 1


@contextmanager
def in_one_line() -> Iterator[None]:
    """Turn what is not wardcast's own fault into an error that Click prints. A bug keeps its traceback."""
    try:
        yield
    except Exception as error:
        # First, because a reader may have taken a lack of memory for a damaged file.
        if is_lack_of_memory(error):
            raise SystemFailure(
                "Memory ran out. Close other programs, or ask for fewer locations, runs or days."
            ) from error
        if isinstance(error, InputError):
            raise Refusal(str(error)) from error
        if isinstance(error, OSError):
            raise _in_words(error) from error
        raise


def _in_words(error: OSError) -> click.ClickException:
    if error.filename is None:
        return SystemFailure(f"The system stopped the work: {reason_for(error)}.")
    fault = f"Cannot use {quoted(error.filename, LONGEST_PATH_SHOWN)}: {reason_for(error)}."
    if error.errno in FAULTS_OF_A_PATH:
        return Refusal(f"{fault} Check the name and the folder.")
    return SystemFailure(fault)


class _Outlet(io.RawIOBase):
    """The way out for a standard stream's bytes. After one failure, it drops the rest.

    It writes beneath the stream's own buffer, so that nothing is left there for Python to fail on at exit.
    """

    def __init__(self, stream: TextIO | None) -> None:
        """Python gives None for a stream that was closed before it started."""
        self.has_failed = False
        self._target: Any = None
        if stream is not None:
            stream.flush()
            self._target = getattr(stream.buffer, "raw", stream.buffer)

    def writable(self) -> bool:
        return True

    def isatty(self) -> bool:
        return self._target is not None and self._target.isatty()

    def fileno(self) -> int:
        return super().fileno() if self._target is None else int(self._target.fileno())

    def write(self, content: Any) -> int:
        if not self.has_failed:
            try:
                return self._pass_on(content)
            except OSError as error:
                self.has_failed = True
                self._on_failure(error)
        return len(content)

    def _pass_on(self, content: Any) -> int:
        if self._target is None:
            raise OSError(errno.EBADF, "it is closed")
        written: int | None = self._target.write(content)
        if written is None:
            raise OSError(errno.EAGAIN, "it is full, and is set not to wait")
        return written

    def _on_failure(self, error: OSError) -> None:
        """Lost messages are no reason to give up the work, and there is nowhere to tell of them."""


class _ResultsOutlet(_Outlet):
    def _on_failure(self, error: OSError) -> None:
        raise SystemFailure(
            f"Cannot write to standard output: {reason_for(error)}. What was printed is incomplete."
        ) from error


def _text_stream(outlet: _Outlet, original: TextIO | None) -> TextIO:
    return io.TextIOWrapper(
        io.BufferedWriter(outlet),
        encoding=original.encoding if original else "utf-8",
        # A console's code page may lack a letter of a name; that must not end a finished run.
        errors="replace",
        line_buffering=True,
    )


def _fill_closed_streams(stack: ExitStack) -> None:
    """Otherwise the next file opened takes a closed stream's number, and with it what libraries print."""
    if sys.stdin is None:
        sys.stdin = open(os.devnull)  # noqa: PTH123, SIM115
    for stream in (sys.stdout, sys.stderr):
        if stream is None:
            stack.callback(os.close, os.open(os.devnull, os.O_WRONLY))


@contextmanager
def guarded_streams() -> Iterator[None]:
    """Standard output and error that fail in one line, if they are full, closed or a broken pipe.

    A command that has lost a warning does not end with the status of success.
    """
    if not all(stream is None or hasattr(stream, "buffer") for stream in (sys.stdout, sys.stderr)):
        # A program that calls the command has put text streams of its own there, and answers for them.
        yield
        return
    messages = _Outlet(sys.stderr)
    with ExitStack() as stack:
        _fill_closed_streams(stack)
        stack.enter_context(redirect_stdout(_text_stream(_ResultsOutlet(sys.stdout), sys.stdout)))
        stack.enter_context(redirect_stderr(_text_stream(messages, sys.stderr)))
        try:
            try:
                yield
            finally:
                sys.stdout.flush()
                sys.stderr.flush()
        except SystemFailure as failure:
            failure.show()
            sys.exit(failure.exit_code)
        except SystemExit as ending:
            if messages.has_failed and not ending.code:
                sys.exit(SystemFailure.exit_code)
            raise
