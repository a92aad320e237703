"""GTFS feeds: from trips and stops to track, trains and a starter supply."""
