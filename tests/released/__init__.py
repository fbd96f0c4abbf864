"""What each release promised, recorded from that release and checked against today's code."""
