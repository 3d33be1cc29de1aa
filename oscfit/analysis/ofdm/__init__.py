"""What phase noise costs an OFDM link."""
