"""The camera beside a contact monitor, from stored rows: their rates, and their events."""
