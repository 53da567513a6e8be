"""The version, which every sweep records."""

VERSION = "0.2.0"
