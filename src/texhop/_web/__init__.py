"""The local web app: parse, call a task, show the result."""
