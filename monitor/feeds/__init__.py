"""The processes that listen to contact monitors: one for each serial line, and one for HL7."""
