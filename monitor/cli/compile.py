"""`cotwatch compile`"""

import click

from monitor.config import service


@click.command("compile")
@click.option(
    "--service",
    "for_service",
    is_flag=True,
    help=f"Compile for the systemd unit, which keeps the result in {service.CACHE_DIR}. "
    "This needs root.",
)
def command(for_service: bool) -> None:
    """Compile the analysis now, so that the ward's next start watches its cots at once.

    It takes 10 to 20 s after an install or an upgrade, and may run beside a ward.
    """
    from monitor.doctor.compiling import compile_analysis, compile_for_service

    if for_service:
        compile_for_service()
    else:
        compile_analysis()
    click.echo("The analysis is compiled.")
