"""Results laid out for people: tables, pages and plots."""
