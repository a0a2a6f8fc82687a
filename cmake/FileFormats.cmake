# Optional readers for statistical file formats, on where their library is found.
