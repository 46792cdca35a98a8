"""What a user asks for. Each study runs the engine and makes a report of its records."""
