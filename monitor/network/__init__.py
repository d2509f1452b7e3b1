"""The processes that talk to other machines: a node, a station, and the HL7 sender."""
