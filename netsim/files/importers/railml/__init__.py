"""railML 2 and 3: infrastructure, timetables and rolling stock."""
