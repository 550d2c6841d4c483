"""Reads input files as people save them, into typed Arrow tables that remember where each row came from."""
