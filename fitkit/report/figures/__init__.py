"""What each figure shows, as data; `drawing` puts it on axes and `export` into files."""
