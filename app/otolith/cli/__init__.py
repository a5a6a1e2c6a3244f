"""The command line."""


def main() -> None:
    # Imported here, because the engine's process loads this module too and needs none of it.
    from otolith.cli.app import run

    raise SystemExit(run())
