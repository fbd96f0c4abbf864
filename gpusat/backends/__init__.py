"""Devices that run a program's stages. No files or options here."""
