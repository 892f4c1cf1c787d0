"""Readers and writers of the user's files: studies, scripts, tables and ParaView output."""
