"""`cotwatch demo`"""

import click


@click.command("demo")
@click.option(
    "--beds", type=click.IntRange(1, 32), default=6, show_default=True, help="How many cots."
)
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    help="The page's port.  [default: 8080, or a free one if that is taken]",
)
def command(beds: int, port: int | None) -> None:
    """Watch a ward of simulated cots, with no camera or login."""
    from monitor.cli._demo_ward import infant_with_history, run_demo

    def announce(address: str) -> None:
        click.echo(f"The simulated ward is at {address}")
        click.echo("Click the page once, so that it may sound. One infant will stop breathing.")
        if beds > 1:
            click.echo(
                "In cot-2 the chest keeps moving, but its oximeter will show a desaturation."
            )
        cot = f"cot-{infant_with_history(beds)}"
        click.echo(f"Open {cot} and scroll down for two weeks of simulated history, with a note.")
        click.echo("Ctrl-C stops the demo, which keeps nothing.")

    click.echo("Starting. The first time, the analysis is compiled for this machine.", err=True)
    run_demo(beds, port, announce)
