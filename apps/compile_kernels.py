#!/usr/bin/env python3
"""The same as `blindfec compile`."""

import sys

from blindfec.cli.main import main

if __name__ == "__main__":
    sys.exit(main(["compile"]))
