"""The energy ledger and result tables."""
