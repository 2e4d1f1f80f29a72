"""The `quartetry` command. Each subcommand is the `command` of the module with its name, loaded when it is called."""

from __future__ import annotations

import sys
from importlib import import_module

import click

from quartetry import __version__
from quartetry._errors import InputError

_COMMANDS = ("solve", "score", "verify", "quartets", "simulate", "encode", "decode")


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = import_module(f"quartetry._cli.{cmd_name}").command
        return command

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except InputError as error:
            click.echo(f"error: {error}", err=True)
            sys.exit(2)
        except KeyboardInterrupt:
            click.echo("interrupted", err=True)
            sys.exit(130)


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="quartetry")
def main() -> None:
    """Find the tree that displays the most quartets, and prove that no tree does better."""
