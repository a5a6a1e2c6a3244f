"""`python -m otolith`."""

from otolith.cli import main

if __name__ == "__main__":
    main()
