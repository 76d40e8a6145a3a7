"""Lets the tests in this folder import its scripts."""

import sys
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parent))
