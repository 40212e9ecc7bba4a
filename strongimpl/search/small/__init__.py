"""The search for a mechanism with few bids and small payments."""
