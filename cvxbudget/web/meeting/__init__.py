"""The what-if page's side of the server: wishes, the plans that answer them, and what is shown."""
