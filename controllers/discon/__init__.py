"""A host for compiled controllers with the Bladed-style interface, and ROSCO as a preset."""
