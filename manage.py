#!/usr/bin/env python3
"""Django's command line. Any command also takes --data-dir DIR."""

import sys

from portal.cli import manage

if __name__ == "__main__":
    sys.exit(manage(sys.argv[1:], program="manage.py"))
