"""The condition monitor, between the sensors and the controller."""
