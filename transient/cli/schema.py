"""The `schema` command."""

import json

import click


@click.command()
def schema() -> None:
    """Print a JSON Schema of case files, for editors."""
    from transient.case.reference.json_schema import json_schema

    click.echo(json.dumps(json_schema(), indent=2))
