"""Regenerative braking: where its energy goes, and what would recover more."""
