"""``python -m rmlib`` is the ``rmlib`` command."""

from rmlib.runner.cli import main

if __name__ == "__main__":
    main()
