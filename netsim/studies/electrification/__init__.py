"""How little wire, and how large a battery, a timetable of battery trains needs."""
