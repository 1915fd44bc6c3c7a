"""`python -m fepost`."""

from fepost.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
