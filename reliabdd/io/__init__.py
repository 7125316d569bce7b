"""Files in and out. `formats.py` lists the formats, and `loading.py` and `saving.py` are the ways in and out."""
