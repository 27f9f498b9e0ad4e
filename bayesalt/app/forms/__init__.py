"""From the fields of a page to the tables of a study."""
