"""Markers (sync words): finding one, and cutting a stream into frames at it."""
