"""The station daemon: driver to spool to MQTT."""
