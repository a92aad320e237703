"""Converters from other formats to a network, a timetable and rolling stock."""
