import sys

from cpue_core.commands.cli import main

if __name__ == "__main__":
    sys.exit(main())
