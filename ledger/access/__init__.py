"""Who may do what to a book: users, their credentials, and the approval of a close."""
