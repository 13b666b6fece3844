"""Files that land in `inbox/<market>/`: waiting until they are whole, loading them, and publishing what they bring."""
