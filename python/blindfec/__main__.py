"""`python -m blindfec` is the command."""

import sys

from blindfec.cli.main import main

sys.exit(main())
