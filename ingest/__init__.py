"""Users' files to clean segments, layouts and subject tables."""
