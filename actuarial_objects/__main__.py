"""Lets ``python -m actuarial_objects`` stand in for the ``actuarial`` command."""

from .cli import main

if __name__ == "__main__":
    main()
