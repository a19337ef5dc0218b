"""``python -m fdsp`` runs the command line."""

import sys

from fdsp.cli import main

if __name__ == "__main__":
    sys.exit(main())
