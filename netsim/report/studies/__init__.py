"""What each kind of study adds to the page."""
