"""The survey folder: settings, layouts, journal and archive."""
