"""`python -m xwaves`."""

from xwaves.cli import main

if __name__ == "__main__":
    main()
