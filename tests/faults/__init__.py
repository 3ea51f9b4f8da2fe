"""The whole system under faults and under load, judged from outside. See docs/faults.md."""
