"""`seiscards example`."""

from pathlib import Path

import click

from seiscards.cli.program import deliver, output_option

PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the decks inside the package; a checkout has them beside it.
FOLDER = PACKAGE / "decks" if (PACKAGE / "decks").is_dir() else PACKAGE.parent / "decks"
SAMPLES = {
    path.stem: path
    for ending in ("tape", "csv", "deck")
    for path in sorted(FOLDER.glob(f"*.{ending}"))
}


@click.command()
@click.argument("name", type=click.Choice(sorted(SAMPLES), case_sensitive=False), metavar="PROGRAM")
@output_option
def example(name: str, output: Path | None) -> None:
    deliver(SAMPLES[name].read_bytes(), output)


example.help = f"Print a program's sample deck.\n\nThe samples: {', '.join(sorted(SAMPLES))}."
