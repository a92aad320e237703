"""What the railML and RailJSON importers share: from track, trains and stock as read, to an import."""
