"""The central node: MQTT to archive to results."""
