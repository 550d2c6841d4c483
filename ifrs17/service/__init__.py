"""The web service: pages for people and a JSON API for systems, both over `Book`."""
