"""Files as people save them, and as their systems treat them."""
