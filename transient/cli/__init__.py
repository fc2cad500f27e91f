"""The `transient` command. Commands import what they need when they run, so that help is quick."""

import io
import sys
from typing import Any

import click

from transient.cli import examples, fitting, schema, solving, studies, terminal, viewing
from transient.cli.options import BAD_INPUT, FAILED, INTERRUPTED, LOADED
from transient.errors import InputError, SolverError
from transient.version import __version__

__all__ = ["main"]

_NO_MEMORY = "there is not enough memory: give a longer [run] time_step or [output] interval"


class _Commands(click.Group):
    """Turns the failures that we expect into a message and an exit status."""

    def main(self, *arguments: Any, **options: Any) -> Any:
        # Windows redirects output in its code page, which lacks most of the world's letters.
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")
        # Otherwise click takes the * and the [ ] of a --set for a pattern of files.
        options.setdefault("windows_expand_args", False)
        return super().main(*arguments, **options)

    def invoke(self, context: click.Context) -> Any:
        try:
            with terminal.plain_warnings():
                return self._invoke_with_lines(context)
        except BrokenPipeError:
            raise
        except KeyboardInterrupt:
            click.echo("\nInterrupted.", err=True)
            context.exit(INTERRUPTED)
        except (InputError, SolverError, OSError, MemoryError) as error:
            reason = _NO_MEMORY if isinstance(error, MemoryError) else error
            click.echo(f"{click.style('Error:', fg='red', bold=True)} {reason}", err=True)
            context.exit(BAD_INPUT if isinstance(error, InputError) else FAILED)

    def _invoke_with_lines(self, context: click.Context) -> Any:
        try:
            return super().invoke(context)
        except InputError:
            if LOADED not in context.meta:
                raise
            from transient.case.fault_lines import located

            with located(context.meta[LOADED]):
                raise

    def list_commands(self, context: click.Context) -> list[str]:
        return list(self.commands)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="transient")
def main() -> None:
    """Unsteady flow in pipe networks: from a case file to netCDF, plots and animations.

    To begin: transient examples valve_closure, then transient run valve_closure.toml.

    Exit status: 0 done; 1 the computation failed; 2 bad input; 3 limits broken or unproven.
    """


for _command in (examples.examples, *solving.COMMANDS, *viewing.COMMANDS, *studies.COMMANDS):
    main.add_command(_command)
main.add_command(fitting.fit)
main.add_command(schema.schema)
