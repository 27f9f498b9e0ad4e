"""From a file, or from what Python holds, to a header and columns of cells."""
