"""What a pulse oximeter or a bedside monitor sends, turned into values. Nothing here does I/O."""
