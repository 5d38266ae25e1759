import click


@click.group("docs")
def command() -> None:
    """x"""
