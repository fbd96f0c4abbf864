"""What callers may pass: size limits, file endings, containers, literals and options."""
