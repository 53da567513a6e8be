"""`python -m mpoi_lp` is the `mpoi` command."""

from mpoi_lp.cli import main

if __name__ == "__main__":
    main()
