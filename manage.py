#!/usr/bin/env python
"""The `yardline` command, under the name that Django users look for."""

import sys

from dashboard.cli import main

if __name__ == "__main__":
    sys.exit(main())
