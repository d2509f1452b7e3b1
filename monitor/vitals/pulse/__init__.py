"""The face's colour to a heart rate: remote photoplethysmography (rPPG)."""
