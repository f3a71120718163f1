"""An independent check of a certificate."""
