"""Run the command as ``python -m eegsyglasso``."""

from .cli import main

if __name__ == "__main__":
    main()
