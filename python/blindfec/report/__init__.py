"""A result as text and pictures."""

REPORT_SUFFIXES = (".html", ".htm")
