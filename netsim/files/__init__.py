"""Readers, importers and writers: the only code that knows file formats."""
