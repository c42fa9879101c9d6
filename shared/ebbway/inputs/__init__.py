"""What people save and type: tables, times and places."""
