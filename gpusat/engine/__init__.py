"""From trial ranges to launches to one merged result."""
