"""What the data can say, judged before sampling."""
