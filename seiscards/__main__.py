"""`python -m seiscards`."""

from seiscards.cli.main import main

if __name__ == "__main__":
    main()
