"""Kafka: updates from a topic, and events to one."""
