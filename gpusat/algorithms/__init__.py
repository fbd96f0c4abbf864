"""What a trial is: preparation, options, stages and proved bound. No devices here."""
