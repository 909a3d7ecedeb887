"""Siemens PSS/E's files: cases as RAW or RAWX, and the `.con`, `.sub` and `.mon` of a contingency study."""
