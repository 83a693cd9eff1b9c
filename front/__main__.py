"""`python -m lotsmith`."""

from lotsmith.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
