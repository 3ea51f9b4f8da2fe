"""The far sides of the agent's links. Each is a process, so that it can be killed and frozen."""
