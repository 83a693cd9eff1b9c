"""The Lark grammar of the language, and editor highlighting."""
