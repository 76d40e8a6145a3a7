"""What all readers share: opening files safely, knowing published products, and spooling large arrays to disk."""
